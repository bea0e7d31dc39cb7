description: Reach a goal that cannot be sensed. A good policy first walks away, to find itself.

# The robot's own position.
state: [x, y]
bounds: {x: [-10, 10], y: [-10, 10]}
discount: 0.99  # a horizon as long as the run, since the detour pays off late
noise: [{variance: 0.01}]

actions:
  east: {delta: {x: 1}}
  west: {delta: {x: -1}}
  north: {delta: {y: 1}}
  south: {delta: {y: -1}}
  stay: {}

sensors:
  compass:
    centre: [3, 0]
    polygon: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
    steepness: 7.071
    inside: near
    outside: [east, north, west, south]

score:
  regions: [{centre: [-4, 0], radius: 1, reward: 5}]
reward: [{weight: 5, mean: {x: -4}, variance: 0.5}]

prior: [{mean: {x: -4}, variance: 4}]
