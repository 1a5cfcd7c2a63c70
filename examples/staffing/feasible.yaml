grid: {seniors: [1, 2, 3], juniors: [1, 2, 3, 4]}
where: seniors + juniors >= 4
constraints:
  - {output: wait, at_most: 2, tolerance: 0.5}
seed: 1
