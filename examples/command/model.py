"""When to replace a part that wears out, as a program that reads and writes JSON lines.

It is Python only so that it runs everywhere. The loop at the end is all that any language needs.
"""

import json
import random
import sys

PLANNED_COST, FAILURE_COST = 100, 1_000
LIFE_SCALE, LIFE_SHAPE = 10, 3
YEARS = 500


def replicate(params, seed):
    rng = random.Random(seed)
    clock = cost = 0.0
    while clock < YEARS:
        life = rng.weibullvariate(LIFE_SCALE, LIFE_SHAPE)
        clock += min(life, params["replace_at"])
        cost += FAILURE_COST if life < params["replace_at"] else PLANNED_COST
    return {"yearly_cost": cost / clock}


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(replicate(request["params"], request["seed"])), flush=True)
