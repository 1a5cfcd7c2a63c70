name: The cheapest team that keeps waits short
simulator: staffing
grid:
  seniors: [1, 2, 3]
  juniors: [1, 2, 3, 4]
# The cost follows from the params alone. Saying so saves observations and keeps the guarantee.
objective: {output: cost, goal: min, indifference: 10, deterministic: true}
constraints:
  - {output: wait, at_most: 2, tolerance: 0.5}
# Waits are skewed, and means of several shifts are closer to the normal that the guarantee assumes.
batch: 5
first_stage: 10
