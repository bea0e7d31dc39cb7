description: Every key that a mission on a map has in this release.
map: floor.yaml
map_yaw: honour
keep_out: mask.yaml
step: 1.0
time_limit: 300
seeker: {start: [1.0, 1.0, 0.0], speed: 1.0, radius: 0.3, capture_radius: 1.0, base: holonomic, turn_rate: 1.5}
target: {motion: random_walk, sigma: 0.3}
sensors:
  camera: {type: view_cone, range: 4.0, fov_deg: 90, detection: 0.9, false_alarm: 0.01, noise: 0.2}
  compass: {type: compass, near: 1.5}
prior: [{mean: [3, 3], sigma: 1.5}, {mean: [8, 2], sigma: 1, weight: 2}]
landmarks:
  lab: {polygon: [[5, 0], [10, 0], [10, 5], [5, 5]]}
  desk: {polygon: [[2, 3], [3, 3], [3, 4], [2, 4]], facing_deg: 90}
person: {reliability: 0.9, near: 1.5, question_period: 10, questions: [in, near]}
simulated_person: {reliability: 0.8, answers: true, speaks_at: [3]}
