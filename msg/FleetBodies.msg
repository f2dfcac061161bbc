# The robots that are not plain discs of the fleet's `robot_radius`.

std_msgs/Header header
RobotBody[] robots
