name: Copies to order
simulator: newsstand
grid:
  copies: [70, 90, 110, 130, 150]
objective: {output: profit, goal: max, indifference: 2}
constraints:
  - {output: sold_out, at_most: 0.3, tolerance: 0.02}
