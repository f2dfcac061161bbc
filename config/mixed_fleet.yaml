# Robots of three shapes for aisles.yaml. Poses are [x, y, yaw] in metres and radians.
# A footprint lists the corners round the point on which the robot turns. Its x is ahead.
margin: 0.1
grants: paths

stations:
  conveyor_a: {x: 0.9, y: 4.0, yaw: 3.1416, approach: 1.5}
  conveyor_b: {x: 0.9, y: 8.0, yaw: 3.1416, approach: 1.5}
  bay_a: [19.0, 2.0, 0.0]
  bay_b: [19.0, 5.0, 0.0]
  bay_c: [19.0, 8.0, 0.0]
  shelf: [10.5, 7.5, 0.0]  # Only the carts fit here.
  pallets_west: [4.5, 10.0, 1.57]
  pallets_east: [15.0, 10.0, 0.0]

robots:
  # The carriers cannot turn in an aisle, so they back out of the bays and away from the conveyors.
  - name: carrier1
    footprint: &carrier [[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]
    reverses: true
    start: [19.0, 2.0, 0.0]
    goal: conveyor_a
  - {name: carrier2, footprint: *carrier, reverses: true, start: [3.0, 1.5, 0.0], goal: bay_a}
  - {name: carrier3, footprint: *carrier, reverses: true, start: [5.5, 5.0, 0.0], goal: bay_b}
  # The carts are discs, and turn anywhere.
  - {name: cart1, robot_radius: 0.2, start: [15.0, 1.5, 1.57], goal: shelf}
  - {name: cart2, robot_radius: 0.2, start: [15.0, 6.5, 3.14], goal: conveyor_b}
  # The forklift turns on its rear axle, and fits only the widest aisle.
  - name: forklift
    footprint: [[1.0, 0.45], [1.0, -0.45], [-0.5, -0.45], [-0.5, 0.45]]
    reverses: true
    max_speed: 0.6
    start: [4.5, 9.0, 0.0]
    goal: pallets_east
