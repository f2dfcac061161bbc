# For the bundled warehouse.
robot_radius: 0.2
margin: 0.1
max_speed: 0.7
max_turn_rate: 1.5
max_acceleration: 0.9
grants: paths
reverses: false
stations:
  dock_a: [0.7, 1.9, 3.14]
  dock_b: {x: 0.7, y: 4.3, yaw: 3.14, approach: 1.0}
  pick_a: [17.2, 1.9]
  pick_b: [17.2, 4.3, 0.0]
  charger: [10.4, 0.725, -1.57]
  park: [4.25, 5.525, 0.0]
chargers: [charger]
parking: [park]
zones:
  slow: {box: [2, 1, 4, 3], speed_limit: 0.4}
  crossing: {box: [11, 6, 12, 7], no_waiting: true}
  aisle: {polygon: [[6, 6.2], [9, 6.2], [9, 7.2], [6, 7.2]], one_way: +x}
  gate: {box: [7, 8.6, 8, 9.6], door: true}
  corner: {box: [15, 8.6, 17.6, 9.6], capacity: 1}
robots:
  - {name: ada, start: [14.2, 1.9, 0.0], goal: pick_a, max_speed: 0.5, stall_timeout: 20, robot_radius: 0.15}
  - {name: bob, start: dock_a, goal: [7.3, 9.1, 0.0], grants: lanes, max_turn_rate: 1.0, max_acceleration: 0.5}
  - name: lift
    start: [11.3, 3.1, 1.57]
    footprint: [[0.25, 0.15], [0.25, -0.15], [-0.2, -0.15], [-0.2, 0.15]]
    reverses: true
    charger: charger
    parking: park
    vda5050:
      {manufacturer: acme, serial_number: "0001", map_id: hall, map_origin: [-20.0, 4.5, 1.571], dialect: standard}
