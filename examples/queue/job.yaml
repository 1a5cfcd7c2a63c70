name: The shortest wait in steady state
simulator: queue
grid:
  service_rate: [1.4, 1.6, 1.8, 2.0]
objective: {output: wait, goal: min, indifference: 0.1}
steady_state: {warmup: 500}
# Successive waits are correlated, so estimating their variance takes a long first stage.
first_stage: 10000
