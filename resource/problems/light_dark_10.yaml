description: BetaZero's LightDark(10). The light is farther off, and the dark is darker.

state: [y]
bounds: {y: [-100, 100]}
discount: 0.9
actions:
  left: {delta: {y: -1}}
  right: {delta: {y: 1}}
  stop: {ends: true, score: {base: -100, regions: [{centre: [0], radius: 1, reward: 200}]}}
sensors:
  position: {gaussian: {sigma: 0.0001, grows: {from: [10], rate: 1}}}
prior: [{mean: {y: 2}, variance: 9}]
