systems:
  - {name: cubicle and exam room, params: {n_cubicles_1: 2, n_exam: 4}}
  - {name: cubicle and clerk, params: {n_cubicles_1: 2, n_reg: 2}}
  - {name: cubicle and triage bay, params: {n_cubicles_1: 2, n_triage: 2}}
  - {name: exam room and clerk, params: {n_exam: 4, n_reg: 2}}
  - {name: exam room and triage bay, params: {n_exam: 4, n_triage: 2}}
objective: {output: minor_stay, goal: min}
budget: {observations: 300}
seed: 1
