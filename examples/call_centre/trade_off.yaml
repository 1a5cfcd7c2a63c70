grid: {front: [4, 5, 6, 7], experts: [2, 3, 4]}
formulas: {wages: 100*front + 160*experts}
objectives:
  - {output: wages, goal: min}
  - {output: wait, goal: min, indifference: 1.5}
seed: 1
