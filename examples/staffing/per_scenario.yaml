grid: {seniors: [1, 2, 3], juniors: [2, 3, 4]}
scenarios: {calls_an_hour: [20, 30]}
per_scenario: true
formulas: {pay: 180*seniors + 100*juniors}
objective: {output: pay, goal: min}
constraints:
  - {output: wait, at_most: 2, tolerance: 0.5}
seed: 1
