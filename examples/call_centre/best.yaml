grid: {front: 3 to 8 step 1, experts: 1 to 6 step 1}
where: front + experts == 9
objective: {output: wait, goal: min, indifference: 0.5}
seed: 1
