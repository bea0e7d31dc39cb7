description: >-
  The paper's five robots, one of which moves in each step. Robot 1 senses a landmark, and each
  other robot senses the one before it. The prior and the dropout are ours; the paper gives none.

state: [x1, y1, x2, y2, x3, y3, x4, y4, x5, y5]
bounds:
  x1: [-5, 5]
  y1: [-5, 5]
  x2: [-5, 5]
  y2: [-5, 5]
  x3: [-5, 5]
  y3: [-5, 5]
  x4: [-5, 5]
  y4: [-5, 5]
  x5: [-5, 5]
  y5: [-5, 5]

# A move slips sideways by 0 or by half a metre either way, with equal chances.
actions:
  east1:
    delta: {x1: 1}
    noise: [{mean: {y1: [-0.5, 0, 0.5]}, variance: {x1: 0.01, y1: 0.01}}]
    sensors: [compass1, goal1]
  west1:
    delta: {x1: -1}
    noise: [{mean: {y1: [-0.5, 0, 0.5]}, variance: {x1: 0.01, y1: 0.01}}]
    sensors: [compass1, goal1]
  north1:
    delta: {y1: 1}
    noise: [{mean: {x1: [-0.5, 0, 0.5]}, variance: {x1: 0.01, y1: 0.01}}]
    sensors: [compass1, goal1]
  south1:
    delta: {y1: -1}
    noise: [{mean: {x1: [-0.5, 0, 0.5]}, variance: {x1: 0.01, y1: 0.01}}]
    sensors: [compass1, goal1]
  east2:
    delta: {x2: 1}
    noise: [{mean: {y2: [-0.5, 0, 0.5]}, variance: {x2: 0.01, y2: 0.01}}]
    sensors: [compass2, goal2]
  west2:
    delta: {x2: -1}
    noise: [{mean: {y2: [-0.5, 0, 0.5]}, variance: {x2: 0.01, y2: 0.01}}]
    sensors: [compass2, goal2]
  north2:
    delta: {y2: 1}
    noise: [{mean: {x2: [-0.5, 0, 0.5]}, variance: {x2: 0.01, y2: 0.01}}]
    sensors: [compass2, goal2]
  south2:
    delta: {y2: -1}
    noise: [{mean: {x2: [-0.5, 0, 0.5]}, variance: {x2: 0.01, y2: 0.01}}]
    sensors: [compass2, goal2]
  east3:
    delta: {x3: 1}
    noise: [{mean: {y3: [-0.5, 0, 0.5]}, variance: {x3: 0.01, y3: 0.01}}]
    sensors: [compass3, goal3]
  west3:
    delta: {x3: -1}
    noise: [{mean: {y3: [-0.5, 0, 0.5]}, variance: {x3: 0.01, y3: 0.01}}]
    sensors: [compass3, goal3]
  north3:
    delta: {y3: 1}
    noise: [{mean: {x3: [-0.5, 0, 0.5]}, variance: {x3: 0.01, y3: 0.01}}]
    sensors: [compass3, goal3]
  south3:
    delta: {y3: -1}
    noise: [{mean: {x3: [-0.5, 0, 0.5]}, variance: {x3: 0.01, y3: 0.01}}]
    sensors: [compass3, goal3]
  east4:
    delta: {x4: 1}
    noise: [{mean: {y4: [-0.5, 0, 0.5]}, variance: {x4: 0.01, y4: 0.01}}]
    sensors: [compass4, goal4]
  west4:
    delta: {x4: -1}
    noise: [{mean: {y4: [-0.5, 0, 0.5]}, variance: {x4: 0.01, y4: 0.01}}]
    sensors: [compass4, goal4]
  north4:
    delta: {y4: 1}
    noise: [{mean: {x4: [-0.5, 0, 0.5]}, variance: {x4: 0.01, y4: 0.01}}]
    sensors: [compass4, goal4]
  south4:
    delta: {y4: -1}
    noise: [{mean: {x4: [-0.5, 0, 0.5]}, variance: {x4: 0.01, y4: 0.01}}]
    sensors: [compass4, goal4]
  east5:
    delta: {x5: 1}
    noise: [{mean: {y5: [-0.5, 0, 0.5]}, variance: {x5: 0.01, y5: 0.01}}]
    sensors: [compass5, goal5]
  west5:
    delta: {x5: -1}
    noise: [{mean: {y5: [-0.5, 0, 0.5]}, variance: {x5: 0.01, y5: 0.01}}]
    sensors: [compass5, goal5]
  north5:
    delta: {y5: 1}
    noise: [{mean: {x5: [-0.5, 0, 0.5]}, variance: {x5: 0.01, y5: 0.01}}]
    sensors: [compass5, goal5]
  south5:
    delta: {y5: -1}
    noise: [{mean: {x5: [-0.5, 0, 0.5]}, variance: {x5: 0.01, y5: 0.01}}]
    sensors: [compass5, goal5]

sensors:
  compass1: &compass
    axes: [x1, y1]
    polygon: &square [[1, -1], [1, 1], [-1, 1], [-1, -1]]
    steepness: 7.071
    inside: near
    outside: [east, north, west, south]
    dropout: 0.1
  compass2: {<<: *compass, axes: [x2, y2], relative_to: [x1, y1]}
  compass3: {<<: *compass, axes: [x3, y3], relative_to: [x2, y2]}
  compass4: {<<: *compass, axes: [x4, y4], relative_to: [x3, y3]}
  compass5: {<<: *compass, axes: [x5, y5], relative_to: [x4, y4]}
  goal1: &goal
    axes: [x1, y1]
    centre: [-2, 0]
    polygon: *square
    steepness: 7.071
    inside: arrived
    outside: away
    dropout: 0.1
  goal2: {<<: *goal, axes: [x2, y2], centre: [2, 2]}
  goal3: {<<: *goal, axes: [x3, y3], centre: [2, -4]}
  goal4: {<<: *goal, axes: [x4, y4], centre: [-1, 1]}
  goal5: {<<: *goal, axes: [x5, y5], centre: [-2, -3]}

score:
  regions:
    - {axes: [x1, y1], centre: [-2, 0], radius: 1, reward: 1}
    - {axes: [x2, y2], centre: [2, 2], radius: 1, reward: 1}
    - {axes: [x3, y3], centre: [2, -4], radius: 1, reward: 1}
    - {axes: [x4, y4], centre: [-1, 1], radius: 1, reward: 1}
    - {axes: [x5, y5], centre: [-2, -3], radius: 1, reward: 1}

# Each robot is in one of two places, which makes 32 modes. The true start is drawn from this.
prior:
  - mean:
      x1: 2
      y1: [-2, 2]
      x2: [-3, 1]
      y2: -2
      x3: [-2, 2]
      y3: 2
      x4: 3
      y4: [-3, 1]
      x5: [-2, 2]
      y5: 3
    variance: 1

paper: {beliefs: 105, alpha_mixands: 20, belief_mixands: 32}
