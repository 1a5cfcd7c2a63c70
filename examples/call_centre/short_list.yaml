grid: {front: 3 to 8 step 1, experts: 2 to 5 step 1}
where: 100*front + 160*experts <= 1200
objective: {output: wait, goal: min, indifference: 1}
top: 3
seed: 1
