robot_radius: 0.2
grants: paths
stations:
  dock: [1, 1, 1.57]
  pick: {x: 5.5, y: 1}
  bay: [2, 3]
chargers: [dock]
parking: bay
zones:
  door: {box: [1, 2, 3, 4], no_waiting: true}
  aisle:
    polygon: [[0, 0], [4, 0], [4, 1.5]]
    one_way: +x
    speed_limit: 0.3
robots:
  - &first {name: one, start: dock, goal: [3, 4], max_speed: 0.5}
  - {<<: *first, name: two, goal: pick, vda5050: {manufacturer: acme, serial_number: "7"}}
  - three
