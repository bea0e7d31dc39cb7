description: The paper's 2-D search, for a target of nearly constant velocity.

# Target minus seeker, so a step to the east lessens x.
state: [x, y, vx, vy]
bounds: {x: [-10, 10], y: [-10, 10], vx: [-0.25, 0.25], vy: [-0.25, 0.25]}
transition:
  - [1, 0, 1, 0]
  - [0, 1, 0, 1]
  - [0, 0, 1, 0]
  - [0, 0, 0, 1]
noise: [{variance: {x: 1, y: 1, vx: 1e-5, vy: 1e-5}}]

actions:
  east: {delta: {x: -1}}
  west: {delta: {x: 1}}
  north: {delta: {y: -1}}
  south: {delta: {y: 1}}
  stay: {}

sensors:
  compass:
    axes: [x, y]
    polygon: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
    steepness: 7.071
    inside: near
    outside: [east, north, west, south]

score:
  regions: [{axes: [x, y], radius: 1, reward: 5}]
# Nearly flat over the velocities that can occur.
reward: [{weight: 31.4, variance: {x: 0.5, y: 0.5, vx: 1, vy: 1}}]

prior:
  - mean:
      x: [-6, -3, 0, 3, 6]
      y: [-6, -3, 0, 3, 6]
      vx: [-0.167, 0, 0.167]
      vy: [-0.167, 0, 0.167]
    variance: {x: 4, y: 4, vx: 0.0023, vy: 0.0023}
start:
  x: {between: [-10, 10]}
  y: {between: [-10, 10]}
  vx: {between: [-0.25, 0.25]}
  vy: {between: [-0.25, 0.25]}
