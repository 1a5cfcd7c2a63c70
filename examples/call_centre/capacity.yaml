grid: {front: 1 to 12 step 1, experts: 1 to 12 step 1}
formulas: {wages: 100*front + 160*experts}
objective: {output: wages, goal: min}
constraints:
  - {output: wait, at_most: 2, tolerance: 0.3, improves_with: [front, experts]}
seed: 1
