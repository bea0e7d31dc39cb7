description: The paper's cop and robber on a line, with half the robber's variance.

state: [cop, robber]
bounds: {cop: [0, 5], robber: [0, 5]}
noise: [{variance: {cop: 0.01, robber: 0.25}}]

actions:
  left: {delta: {cop: -0.5}}
  right: {delta: {cop: 0.5}}
  stay: {noise: [{variance: {robber: 0.25}}]}

sensors:
  detector:
    axes: [robber]
    relative_to: [cop]
    polytope: [[-0.6809], [0.6809]]
    steepness: 3.4815
    inside: detected
    outside: none

# 3 within half a metre, and -1 elsewhere.
score:
  base: -1
  regions: [{axes: [robber], relative_to: [cop], radius: 0.5, reward: 4}]
reward:
  - {weight: 3, mean: {cop: -1, robber: -1}, covariance: &ridge [[1, 0.8], [0.8, 1]]}
  - {weight: 3, mean: {cop: 0, robber: 0}, covariance: *ridge}
  - {weight: 3, mean: {cop: 1, robber: 1}, covariance: *ridge}
  - {weight: 3, mean: {cop: 2, robber: 2}, covariance: *ridge}
  - {weight: 3, mean: {cop: 3, robber: 3}, covariance: *ridge}
  - {weight: 3, mean: {cop: 4, robber: 4}, covariance: *ridge}
  - {weight: 3, mean: {cop: 5, robber: 5}, covariance: *ridge}
  - {weight: 3, mean: {cop: 6, robber: 6}, covariance: *ridge}

prior: [{mean: {cop: [1, 2, 3, 4], robber: 2.5}, variance: {cop: 0.01, robber: 4}}]
start:
  cop: {among: [1, 2, 3, 4], known: true}
  robber: {among: [1, 2, 3, 4]}
