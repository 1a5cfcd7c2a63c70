name: The cheapest team that keeps waits short
simulator: staffing
grid:
  seniors: [1, 2, 3]
  juniors: [1, 2, 3, 4]
# The cost follows from the params alone. Saying so lets the cheapest teams be tried first.
objective: {output: cost, goal: min, deterministic: true}
constraints:
  - {output: wait, at_most: 2, tolerance: 0.5}
