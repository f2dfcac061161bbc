// For the tests only: Gazebo's server, as `gz sim -s -r` runs it, in lock-step with a test. It drives nothing itself.
// It talks to the world's own systems on their topics, as ros_gz_bridge would, and asks the physics for contacts.
//
//     stepper SOCKET WORLD CLOCK_TOPIC POSE_TOPIC...
//
// After each physics step in which poses were published, it writes to the descriptor SOCKET
//     pose TOPIC FRAME STAMP X Y YAW    for each of them
//     contact MODEL MODEL               for each pair that has touched since the last report
//     time SECONDS
// and then reads any number of "velocity TOPIC SPEED TURN_RATE", up to "go".

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <gz/msgs/clock.pb.h>
#include <gz/msgs/pose.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/common/Console.hh>
#include <gz/math/Quaternion.hh>
#include <gz/sim/Server.hh>
#include <gz/sim/System.hh>
#include <gz/sim/Util.hh>
#include <gz/sim/components/Collision.hh>
#include <gz/sim/components/ContactSensorData.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/Static.hh>
#include <gz/transport/Node.hh>

namespace {

namespace components = gz::sim::components;
using gz::sim::Entity;
using gz::sim::EntityComponentManager;

constexpr int kMostSilentSteps = 1000;

[[noreturn]] void Fail(const std::string &reason) {
  std::fprintf(stderr, "stepper: %s\n", reason.c_str());
  _exit(1);
}

double Seconds(const gz::msgs::Time &time) { return time.sec() + 1e-9 * time.nsec(); }

// The physics fills in the contacts of every collision that has a place for them.
class Contacts : public gz::sim::System, public gz::sim::ISystemPreUpdate, public gz::sim::ISystemUpdate {
 public:
  void PreUpdate(const gz::sim::UpdateInfo &, EntityComponentManager &world) override {
    if (!models.empty()) return;
    for (const Entity collision : world.EntitiesByComponents(components::Collision())) {
      const Entity model = gz::sim::topLevelModel(collision, world);
      models[collision] = world.Component<components::Name>(model)->Data();
      if (world.Component<components::Static>(model)->Data()) continue;
      world.CreateComponent(collision, components::ContactSensorData());
      watched.push_back(collision);
    }
  }

  void Update(const gz::sim::UpdateInfo &, EntityComponentManager &world) override {
    for (const Entity collision : watched) {
      for (const auto &contact : world.Component<components::ContactSensorData>(collision)->Data().contact()) {
        touched.insert(std::minmax(models.at(contact.collision1().id()), models.at(contact.collision2().id())));
      }
    }
  }

  std::set<std::pair<std::string, std::string>> touched;

 private:
  std::map<Entity, std::string> models;  // by collision
  std::vector<Entity> watched;
};

class Topics {
 public:
  Topics(const std::string &clockTopic, const std::vector<std::string> &poseTopics) {
    Listen<gz::msgs::Clock>(clockTopic, [this](const auto &clock) { time = Seconds(clock.sim()); });
    for (const std::string &topic : poseTopics) {
      Listen<gz::msgs::Pose>(topic, [this, topic](const auto &pose) { poses.emplace_back(topic, pose); });
    }
    Listen<gz::msgs::Time>(kFence, [this](const auto &) {
      const std::lock_guard lock(mutex);
      fenceIsBack = true;
      delivered.notify_one();
    });
  }

  // One thread delivers a process's messages in order, so all that were published precede one published now.
  void AwaitDelivery() {
    fence.Publish(gz::msgs::Time());
    std::unique_lock lock(mutex);
    delivered.wait(lock, [this] { return std::exchange(fenceIsBack, false); });
  }

  // A raw message is delivered within the call.
  void SendVelocity(const std::string &topic, double speed, double turn) {
    if (!drives.count(topic)) drives[topic] = node.Advertise<gz::msgs::Twist>(topic);
    if (!drives[topic].HasConnections()) Fail("nothing listens to " + topic);
    gz::msgs::Twist twist;
    twist.mutable_linear()->set_x(speed);
    twist.mutable_angular()->set_z(turn);
    drives[topic].PublishRaw(twist.SerializeAsString(), "gz.msgs.Twist");
  }

  double time = -1;
  std::vector<std::pair<std::string, gz::msgs::Pose>> poses;

 private:
  template <typename Message>
  void Listen(const std::string &topic, std::function<void(const Message &)> callback) {
    if (!node.Subscribe(topic, callback)) Fail("cannot listen to " + topic);
  }

  static constexpr const char *kFence = "/stepper/fence";
  gz::transport::Node node;
  gz::transport::Node::Publisher fence = node.Advertise<gz::msgs::Time>(kFence);
  std::map<std::string, gz::transport::Node::Publisher> drives;
  std::mutex mutex;
  std::condition_variable delivered;
  bool fenceIsBack = false;
};

const char *Frame(const gz::msgs::Header &header) {
  for (const auto &entry : header.data()) {
    if (entry.key() == "frame_id" && entry.value_size() > 0) return entry.value(0).c_str();
  }
  Fail("a pose has no frame");
}

void Report(std::FILE *output, Topics &topics, Contacts &contacts) {
  if (topics.time < 0) Fail("nothing publishes the clock");
  for (const auto &[topic, pose] : std::exchange(topics.poses, {})) {
    const auto &turn = pose.orientation();
    std::fprintf(output, "pose %s %s %.6f %.6f %.6f %.6f\n", topic.c_str(), Frame(pose.header()),
                 Seconds(pose.header().stamp()), pose.position().x(), pose.position().y(),
                 gz::math::Quaterniond(turn.w(), turn.x(), turn.y(), turn.z()).Yaw());
  }
  for (const auto &[one, other] : std::exchange(contacts.touched, {})) {
    std::fprintf(output, "contact %s %s\n", one.c_str(), other.c_str());
  }
  std::fprintf(output, "time %.6f\n", topics.time);
  std::fflush(output);
}

void ReadVelocities(std::FILE *input, Topics &topics) {
  char line[512], topic[256];
  while (std::fgets(line, sizeof line, input)) {
    double speed, turn;
    if (std::sscanf(line, "velocity %255s %lf %lf", topic, &speed, &turn) != 3) return;
    topics.SendVelocity(topic, speed, turn);
  }
  _exit(0);  // The test is over.
}

}  // namespace

int main(int count, char **words) {
  if (count < 5) Fail("usage: stepper SOCKET WORLD CLOCK_TOPIC POSE_TOPIC...");
  std::FILE *input = fdopen(std::atoi(words[1]), "r"), *output = fdopen(dup(std::atoi(words[1])), "w");
  gz::common::Console::SetVerbosity(2);  // Errors and warnings.
  Topics topics(words[3], {words + 4, words + count});
  gz::sim::ServerConfig config;
  config.SetSdfFile(words[2]);
  gz::sim::Server server(config);
  const auto contacts = std::make_shared<Contacts>();
  if (!server.AddSystem(contacts).value_or(false)) Fail("the world did not load");
  server.SetUpdatePeriod(std::chrono::nanoseconds(0));  // The other end of the socket sets the pace.
  while (true) {
    for (int steps = 0; topics.poses.empty(); ++steps) {
      if (steps == kMostSilentSteps) Fail("nothing publishes poses");
      if (!server.RunOnce(false)) Fail("the server has stopped");
      topics.AwaitDelivery();
    }
    Report(output, topics, *contacts);
    ReadVelocities(input, topics);
  }
}
