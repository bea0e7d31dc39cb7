description: Light-Dark. Stop within 1 of the origin, with a sensor that is sharp only near 5.

state: [y]
bounds: {y: [-20, 20]}
steps: 60
discount: 0.9
actions:
  left: {delta: {y: -1}}
  right: {delta: {y: 1}}
  stop: {ends: true, score: {base: -10, regions: [{centre: [0], radius: 1, reward: 20}]}}
sensors:
  position: {gaussian: {sigma: 0.01, grows: {from: [5], rate: 0.7071}}}
prior: [{mean: {y: 2}, variance: 9}]
