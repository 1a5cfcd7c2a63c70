# No single limit is known, so each constraint lists several. The answer is the best policy under
# the tightest limits that any policy can meet, and the first constraint matters most.
# Well-stocked policies never fail in their first stage, so the answer is labelled heuristic.
name: Reorder policy, with a choice of limits
simulator: inventory
grid:
  reorder_point: [20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
  order_up_to: [40, 50, 60, 70, 80, 90, 100]
objective: {output: fill_rate, goal: max, indifference: 0.001}
constraints:
  - {output: failure, at_most: [0.01, 0.05, 0.1], tolerance: 0.001}
  - {output: cost, at_most: [100, 105, 110, 115, 120, 125, 130, 135], tolerance: 0.5}
preference: ranked
