name: The age at which to replace a part
simulator: replacement
grid:
  replace_at: [2, 4, 6, 8, 10]
objective: {output: yearly_cost, goal: min, indifference: 2}
