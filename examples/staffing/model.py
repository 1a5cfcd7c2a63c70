"""A help desk's four-hour shift, in SimPy. Times are in minutes."""

import random

import simpy

SHIFT = 240
CALLS_AN_HOUR = 30
MEAN_CALL = {"junior": 8.0, "senior": 5.0}


def staffing(params, seed):
    """One shift: the mean wait of its callers."""
    rng = random.Random(seed)
    env = simpy.Environment()
    free_staff = simpy.Store(env)
    free_staff.items += ["senior"] * params["seniors"] + ["junior"] * params["juniors"]
    calls_a_minute = params.get("calls_an_hour", CALLS_AN_HOUR) / 60
    waits = []

    def call(difficulty):
        arrived = env.now
        grade = yield free_staff.get()
        waits.append(env.now - arrived)
        yield env.timeout(difficulty * MEAN_CALL[grade])
        free_staff.put(grade)

    def arrivals():
        while env.now < SHIFT:
            env.process(call(rng.expovariate(1)))
            yield env.timeout(rng.expovariate(calls_a_minute))

    env.process(arrivals())
    env.run()  # until the last caller is served, or the longest waits would go uncounted
    return {"wait": sum(waits) / len(waits)}
