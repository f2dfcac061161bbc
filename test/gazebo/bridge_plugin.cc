// For the tests only: gives Gazebo Classic the two systems of Harmonic that the generated world uses,
// DiffDrive and PosePublisher, configured by the world file's own blocks.
//
// It runs in lock-step with the test, over the socket in PPAS_BRIDGE_SOCKET. When poses are due it writes
//     pose TOPIC FRAME X Y YAW     for each robot
//     contact MODEL MODEL          for each pair that has touched since, the floor aside
//     time SECONDS
// and then reads any number of "velocity TOPIC SPEED TURN_RATE", up to "go".

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>

namespace {

using gazebo::physics::JointPtr;
using gazebo::physics::ModelPtr;

[[noreturn]] void Fail(const std::string &reason) {
  std::fprintf(stderr, "bridge plugin: %s\n", reason.c_str());
  _exit(1);
}

// Harmonic would fall back on a default; here a misspelt name must show.
template <typename T>
T Setting(const sdf::ElementPtr &block, const std::string &key) {
  if (!block->HasElement(key)) Fail("no <" + key + "> in " + block->Get<std::string>("name"));
  return block->Get<T>(key);
}

sdf::ElementPtr FindSystem(const ModelPtr &model, const std::string &name, const std::string &file) {
  for (auto child = model->GetSDF()->GetFirstElement(); child; child = child->GetNextElement()) {
    if (child->GetName() == "plugin" && child->Get<std::string>("name") == "gz::sim::systems::" + name &&
        child->Get<std::string>("filename") == file) {
      return child;
    }
  }
  Fail(model->GetName() + " has no " + name);
}

// A velocity that follows its target within DiffDrive's limits. As there, a target never times out.
struct Axis {
  Axis(const sdf::ElementPtr &drive, const std::string &kind)
      : slowest(Setting<double>(drive, "min_" + kind + "_velocity")),
        fastest(Setting<double>(drive, "max_" + kind + "_velocity")),
        braking(Setting<double>(drive, "min_" + kind + "_acceleration")),
        speeding(Setting<double>(drive, "max_" + kind + "_acceleration")) {}

  double Advance(double seconds) {
    const double wanted = std::clamp(target, slowest, fastest);
    return value += std::clamp(wanted - value, braking * seconds, speeding * seconds);
  }

  double slowest, fastest, braking, speeding, target = 0, value = 0;
};

struct Robot {
  explicit Robot(const ModelPtr &robot)
      : model(robot),
        drive(FindSystem(robot, "DiffDrive", "gz-sim-diff-drive-system")),
        publisher(FindSystem(robot, "PosePublisher", "gz-sim-pose-publisher-system")),
        speed(drive, "linear"),
        turn(drive, "angular") {}

  JointPtr Motor(const std::string &key) {
    const JointPtr joint = model->GetJoint(Setting<std::string>(drive, key));
    if (!joint) Fail(model->GetName() + " has no joint " + Setting<std::string>(drive, key));
    joint->SetParam("fmax", 0, 1e6);  // Harmonic's joints have no torque limit either.
    return joint;
  }

  void Drive(double seconds) {
    const double ahead = speed.Advance(seconds), apart = turn.Advance(seconds) * track / 2;
    left->SetParam("vel", 0, (ahead - apart) / wheelRadius);
    right->SetParam("vel", 0, (ahead + apart) / wheelRadius);
  }

  ModelPtr model;
  sdf::ElementPtr drive, publisher;
  Axis speed, turn;
  JointPtr left = Motor("left_joint"), right = Motor("right_joint");
  double track = Setting<double>(drive, "wheel_separation");
  double wheelRadius = Setting<double>(drive, "wheel_radius");
  double posePeriod = 1 / Setting<double>(publisher, "update_frequency");
  std::string velocityTopic = Setting<std::string>(drive, "topic");
  std::string poseTopic = Setting<std::string>(publisher, "topic");
};

class BridgePlugin : public gazebo::SystemPlugin {
 public:
  void Load(int, char **) override {
    const char *socket = std::getenv("PPAS_BRIDGE_SOCKET");
    if (!socket) Fail("PPAS_BRIDGE_SOCKET is not set");
    input = fdopen(std::atoi(socket), "r");
    output = fdopen(dup(std::atoi(socket)), "w");
    connection = gazebo::event::Events::ConnectWorldUpdateEnd([this] { AfterStep(); });
  }

 private:
  void Start() {
    world = gazebo::physics::get_world();
    world->Physics()->SetRealTimeUpdateRate(0);  // The other end of the socket sets the pace.
    world->Physics()->GetContactManager()->SetNeverDropContacts(true);
    for (const ModelPtr &model : world->Models()) {
      if (!model->IsStatic()) robots.emplace_back(model);
    }
    if (robots.empty()) Fail("the world has no robot");
  }

  void AfterStep() {
    if (!world) Start();
    NoteContacts();
    const double now = world->SimTime().Double();
    if (now >= nextExchange - 1e-9) {
      nextExchange = now + robots.front().posePeriod;
      Report(now);
      ReadVelocities();
    }
    for (Robot &robot : robots) robot.Drive(world->Physics()->GetMaxStepSize());
  }

  void NoteContacts() {
    auto *manager = world->Physics()->GetContactManager();
    for (unsigned int index = 0; index < manager->GetContactCount(); ++index) {
      const auto *contact = manager->GetContact(index);
      const auto *one = contact->collision1, *other = contact->collision2;
      if ((one->GetShapeType() | other->GetShapeType()) & gazebo::physics::Base::PLANE_SHAPE) continue;
      touched.insert(std::minmax(one->GetModel()->GetName(), other->GetModel()->GetName()));
    }
  }

  void Report(double now) {
    for (const Robot &robot : robots) {
      const auto pose = robot.model->WorldPose();
      std::fprintf(output, "pose %s %s %.6f %.6f %.6f\n", robot.poseTopic.c_str(), world->Name().c_str(),
                   pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw());
    }
    for (const auto &[one, other] : std::exchange(touched, {})) {
      std::fprintf(output, "contact %s %s\n", one.c_str(), other.c_str());
    }
    std::fprintf(output, "time %.6f\n", now);
    std::fflush(output);
  }

  void ReadVelocities() {
    char line[512], topic[256];
    while (std::fgets(line, sizeof line, input)) {
      double speed, turn;
      if (std::sscanf(line, "velocity %255s %lf %lf", topic, &speed, &turn) != 3) return;
      for (Robot &robot : robots) {
        if (robot.velocityTopic != topic) continue;
        robot.speed.target = speed;
        robot.turn.target = turn;
      }
    }
    _exit(0);  // The test is over.
  }

  std::FILE *input = nullptr, *output = nullptr;
  gazebo::event::ConnectionPtr connection;
  gazebo::physics::WorldPtr world;
  std::vector<Robot> robots;
  std::set<std::pair<std::string, std::string>> touched;
  double nextExchange = 0;
};

}  // namespace

namespace gazebo {
GZ_REGISTER_SYSTEM_PLUGIN(BridgePlugin)
}
