# What to change in a robot's Nav2 (Jazzy) parameters so that it keeps to its lane.
# This is not a whole parameters file. `ppas nav2` puts these values into a copy of your own, at your robot's speed.

amcl:
  ros__parameters:
    # Correct often. A rare correction is a jump, and a jump can put the robot off its lane.
    update_min_d: 0.05
    update_min_a: 0.1

bt_navigator:
  ros__parameters:
    default_server_timeout: 1000

# Only the action navigate_to_pose needs the planner and the global costmap changed.
planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      # NavFn's path ends on the goal itself. Theta* and Smac 2D end on a cell near it.
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.0
      use_final_approach_orientation: false

global_costmap:
  global_costmap:
    ros__parameters:
      # A lane is already clear of the map. Inflation would bend the path away from it, and sensed
      # obstacles would send it round a neighbour. The local costmap still stops the robot for them.
      plugins: [static_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer

controller_server:
  ros__parameters:
    # Seconds to stand before an obstacle until the attempt fails.
    failure_tolerance: 10.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      # A waypoint may be centimetres away, or only a turn.
      plugin: nav2_controller::PoseProgressChecker
      required_movement_radius: 0.05
      required_movement_angle: 0.2
      movement_time_allowance: 15.0
    general_goal_checker:
      # Inside the coordinator's arrival_tolerance (0.05) and heading_tolerance (0.15).
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.03
      yaw_goal_tolerance: 0.1
      stateful: true
    FollowPath:
      # Pure pursuit stops for an obstacle. MPPI and DWB steer round it, out of the lane.
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.4
      lookahead_dist: 0.3
      use_velocity_scaled_lookahead_dist: false
      approach_velocity_scaling_dist: 0.15
      min_approach_linear_velocity: 0.1
      # Roll round a right angle, and turn on the spot for more; an arc would swing out of the lane.
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.785
      rotate_to_heading_angular_vel: 1.0
      max_angular_accel: 3.2
      allow_reversing: false
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 0.5
      use_cost_regulated_linear_velocity_scaling: false
