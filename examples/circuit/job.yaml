name: The smoothest filter that is still quick enough
simulator: filter
grid:
  kilohms: [2.2, 3.3]
  nanofarads: [100, 220, 470]
objective: {output: ripple_mv, goal: min, indifference: 30}
constraints:
  - {output: volts_at_1ms, at_least: 2.0, tolerance: 0.1}
