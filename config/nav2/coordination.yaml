# Parameters for a fleet of Nav2 robots. Give it as params_file:= to fleet.launch.py and to robot.launch.py.
/**:
  ros__parameters:
    # AMCL goes on correcting its estimate while a robot turns to its goal's heading. With less than this,
    # the robot is often sent back for a few centimetres that it cannot measure.
    arrival_tolerance: 0.1
    # Nav2 turns slowly and waits for people to pass, which should not count as a stall.
    stall_timeout: 10.0
    # Nav2 brakes a turn late, so a robot comes within heading_tolerance at nearly its full turn rate.
    # One that rolls in within that tolerance only then begins the turn to Nav2's narrower one.
    settle_time: 1.0
