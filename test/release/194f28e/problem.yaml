description: The paper's 2-D search. Stay near a wandering target, told only its direction.

# Target minus seeker, so a step to the east lessens x.
state: [x, y]
bounds: {x: [-10, 10], y: [-10, 10]}
noise: [{variance: 1}]

actions:
  east: {delta: {x: -1}}
  west: {delta: {x: 1}}
  north: {delta: {y: -1}}
  south: {delta: {y: 1}}
  stay: {}

sensors:
  compass:
    polygon: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
    steepness: 7.071
    inside: near
    outside: [east, north, west, south]

score:
  regions: [{radius: 1, reward: 5}]
reward: [{weight: 5, variance: 0.5}]

prior:
  - mean: {x: [-6, -3, 0, 3, 6], y: [-6, -3, 0, 3, 6]}
    variance: 4
start:
  x: {between: [-10, 10]}
  y: {between: [-10, 10]}
