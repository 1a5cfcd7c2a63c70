name: What one more of each resource does
simulator: urgent_care
# A param that is left out has treat-sim's default, which is today's.
systems:
  - name: today
    params: {n_triage: 1, n_reg: 1, n_exam: 3, n_trauma: 2, n_cubicles_1: 1, n_cubicles_2: 1}
  - {name: triage bay +1, params: {n_triage: 2}}
  - {name: clerk +1, params: {n_reg: 2}}
  - {name: exam room +1, params: {n_exam: 4}}
  - {name: minor cubicle +1, params: {n_cubicles_1: 2}}
  - {name: trauma room +1, params: {n_trauma: 3}}
  - {name: trauma cubicle +1, params: {n_cubicles_2: 2}}
baseline: today
replications: 50
# A change within the indifference is called "same". These indifferences are made up.
compare:
  - {output: minor_stay, goal: min, indifference: 5}
  - {output: trauma_stay, goal: min, indifference: 5}
  - {output: discharged, goal: max, indifference: 2}
  - {output: triage_wait, goal: min, indifference: 2}
  - {output: registration_wait, goal: min, indifference: 2}
  - {output: exam_wait, goal: min, indifference: 2}
  - {output: minor_cubicle_wait, goal: min, indifference: 2}
  - {output: trauma_room_wait, goal: min, indifference: 2}
  - {output: trauma_cubicle_wait, goal: min, indifference: 2}
  # The share of the day that a resource is busy: neither more nor less is better.
  - {output: triage_use, indifference: 0.02}
  - {output: registration_use, indifference: 0.02}
  - {output: exam_use, indifference: 0.02}
  - {output: minor_cubicle_use, indifference: 0.02}
  - {output: trauma_room_use, indifference: 0.02}
  - {output: trauma_cubicle_use, indifference: 0.02}
  # No resource changes it. It shows that every design meets the same patients.
  - arrivals
