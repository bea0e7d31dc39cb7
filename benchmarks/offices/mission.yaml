description: Eight rooms of 6 m by 6 m, on both sides of a corridor.

map: map.yaml
seeker: {start: [1.0, 7.0, 0.0], speed: 1.0, radius: 0.3, capture_radius: 1.0}
target: {motion: random_walk, sigma: 0.3}
sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 90, detection: 0.9, false_alarm: 0.01}
landmarks:
  room 1: {polygon: [[0, 0], [6, 0], [6, 6], [0, 6]]}
  room 2: {polygon: [[6, 0], [12, 0], [12, 6], [6, 6]]}
  room 3: {polygon: [[12, 0], [18, 0], [18, 6], [12, 6]]}
  room 4: {polygon: [[18, 0], [24, 0], [24, 6], [18, 6]]}
  room 5: {polygon: [[0, 8], [6, 8], [6, 14], [0, 14]]}
  room 6: {polygon: [[6, 8], [12, 8], [12, 14], [6, 14]]}
  room 7: {polygon: [[12, 8], [18, 8], [18, 14], [12, 14]]}
  room 8: {polygon: [[18, 8], [24, 8], [24, 14], [18, 14]]}
