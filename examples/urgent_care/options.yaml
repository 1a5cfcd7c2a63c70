systems:
  - {name: today, params: {}}
  - {name: triage bay +1, params: {n_triage: 2}}
  - {name: minor cubicle +1, params: {n_cubicles_1: 2}}
  - {name: trauma room +1, params: {n_trauma: 3}}
baseline: today
compare:
  - {output: minor_stay, goal: min, indifference: 5}
  - {output: trauma_stay, goal: min, indifference: 5}
replications: 50
seed: 1
