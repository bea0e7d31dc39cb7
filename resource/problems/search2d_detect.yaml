description: The paper's 2-D search, told only whether the target is near. A capture ends it.

# Target minus seeker, so a step to the east lessens x.
state: [x, y]
bounds: {x: [-10, 10], y: [-10, 10]}
noise: [{variance: 1}]
# A late capture counts as much as an early one. The paper's solvers keep their 0.95.
auto_discount: 0.999

actions:
  east: {delta: {x: -1}}
  west: {delta: {x: 1}}
  north: {delta: {y: -1}}
  south: {delta: {y: 1}}
  stay: {}

sensors:
  detector:
    polygon: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
    steepness: 7.071
    inside: detected
    outside: none

score:
  regions: [{radius: 1, reward: 5}]
  capture: true
reward: [{weight: 5, variance: 0.5}]

prior:
  - mean: {x: [-6, -3, 0, 3, 6], y: [-6, -3, 0, 3, 6]}
    variance: 4
start:
  x: {between: [-10, 10]}
  y: {between: [-10, 10]}
