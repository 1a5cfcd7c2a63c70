formulas: {effort: 10*checks + 6*recovery}
objective: {output: effort, goal: min}
constraints:
  - {output: Infected, at_most: 3, tolerance: 1}
