description: Three robots find one person among eight others, helped by a wall camera and a badge reader.

map: ../maps/building.yaml
see_through: ../maps/tables.yaml
time_limit: 900

seekers:
  r0: {start: [3.0, 6.8, 0.0], speed: 0.6, capture_radius: 1.5, base: differential, turn_rate: 1.0}
  r1: {start: [2.0, 6.8, 0.0], speed: 0.6, capture_radius: 1.5, base: differential, turn_rate: 1.0}
  r2: {start: [1.0, 6.8, 0.0], speed: 0.8, capture_radius: 1.5, base: holonomic, turn_rate: 1.0}
target: {motion: person, name: Ada}
others: {count: 8}

sensors:
  camera:
    type: view_cone
    range: 5.0
    fov_deg: 70
    false_alarm: 0.02
    noise: 0.2
    recognition: {range: 2.5, chance: 0.6, error: 0.03}

fixed_sensors:
  workshop_camera: {type: view_cone, at: [23.8, 7.8, -2.2], range: 8.0, fov_deg: 90, noise: 0.3}
  lab_reader: {type: badge_reader, room: lab}

landmarks:
  lobby: {polygon: [[0, 0], [5, 0], [5, 8], [0, 8]]}
  corridor: {polygon: [[5, 5.6], [18, 5.6], [18, 8], [5, 8]]}
  office: {polygon: [[5.1, 0], [11, 0], [11, 5.5], [5.1, 5.5]]}
  lounge: {polygon: [[11.1, 0], [15, 0], [15, 3.1], [18, 3.1], [18, 5.5], [11.1, 5.5]]}
  workshop: {polygon: [[15.1, 0], [24, 0], [24, 8], [18.1, 8], [18.1, 3], [15.1, 3]]}
  kitchen: {polygon: [[0, 8.1], [7, 8.1], [7, 14], [0, 14]]}
  lab: {polygon: [[7.1, 8.1], [15, 8.1], [15, 14], [7.1, 14]]}
  library: {polygon: [[15.1, 8.1], [24, 8.1], [24, 14], [15.1, 14]]}
