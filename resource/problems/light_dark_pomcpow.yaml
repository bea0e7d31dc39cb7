description: Sunberg and Kochenderfer's Light Dark, on whole numbers. Stop at exactly 0.

state: [y]
bounds: {y: [-60, 60]}
discount: 0.95
actions:
  far_left: {delta: {y: -10}, score: &step {base: -1}}
  left: {delta: {y: -1}, score: *step}
  right: {delta: {y: 1}, score: *step}
  far_right: {delta: {y: 10}, score: *step}
  stop: {ends: true, score: {base: -100, regions: [{centre: [0], radius: 0.5, reward: 200}]}}
sensors:
  position: {gaussian: {sigma: 0.0001, grows: {from: [10], rate: 1}}}

# The state starts on a whole number, and so stays on one.
prior:
  - variance: 0
    mean:
      y: [-30, -29, -28, -27, -26, -25, -24, -23, -22, -21, -20, -19, -18, -17, -16, -15,
          -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1,
          2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17,
          18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30]
