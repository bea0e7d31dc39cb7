description: Find someone in a building, from a camera's yes or no and one remark by a colleague.

map: ../maps/building.yaml
step: 1.0

seeker: {start: [9.5, 2.0, 1.57], speed: 1.0, radius: 0.3, capture_radius: 1.0}
target: {motion: random_walk, sigma: 0.3}

sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 90, detection: 0.9, false_alarm: 0.01}

landmarks:
  lobby: {polygon: [[0, 0], [5, 0], [5, 8], [0, 8]]}
  corridor: {polygon: [[5, 5.6], [18, 5.6], [18, 8], [5, 8]]}
  office: {polygon: [[5.1, 0], [11, 0], [11, 5.5], [5.1, 5.5]]}
  lounge: {polygon: [[11.1, 0], [15, 0], [15, 3.1], [18, 3.1], [18, 5.5], [11.1, 5.5]]}
  workshop: {polygon: [[15.1, 0], [24, 0], [24, 8], [18.1, 8], [18.1, 3], [15.1, 3]]}
  kitchen: {polygon: [[0, 8.1], [7, 8.1], [7, 14], [0, 14]]}
  lab: {polygon: [[7.1, 8.1], [15, 8.1], [15, 14], [7.1, 14]]}
  library: {polygon: [[15.1, 8.1], [24, 8.1], [24, 14], [15.1, 14]]}
  desk: {polygon: [[6.2, 1], [8.2, 1], [8.2, 1.8], [6.2, 1.8]], facing_deg: 90}

simulated_person: {reliability: 1.0, answers: false, speaks_at: [8]}
