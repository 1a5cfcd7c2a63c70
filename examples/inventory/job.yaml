name: Reorder policy
simulator: inventory
grid:
  reorder_point: [20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
  order_up_to: [40, 50, 60, 70, 80, 90, 100]
objective: {output: fill_rate, goal: max, indifference: 0.001}
constraints:
  - {output: failure, at_most: 0.05, tolerance: 0.005}
  - {output: cost, at_most: 115, tolerance: 0.5}
