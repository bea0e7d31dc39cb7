description: Catch someone who is walking about a yard, from a compass word and a camera's yes or no.

arena: {x: [-12, 12], y: [-8, 8]}
step: 0.5

seeker: {start: [-10.0, -6.0, 0.0], speed: 1.0, radius: 0.3, capture_radius: 0.8}
target: {motion: constant_velocity, speed: 0.6, sigma: 0.2}

sensors:
  compass: {type: compass, near: 1.5}
  camera: {type: view_cone, range: 4.0, fov_deg: 70, detection: 0.9, false_alarm: 0.01}
