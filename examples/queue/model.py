"""An M/M/1 queue as one long run. Its mean wait in steady state is λ / (μ (μ − λ))."""

import random

ARRIVAL_RATE = 1.0


def queue(params, seed):
    """Yields each customer's wait, by Lindley's recursion, starting from an empty queue."""
    rng = random.Random(seed)
    wait = 0.0
    while True:
        yield {"wait": wait}
        service = rng.expovariate(params["service_rate"])
        wait = max(0.0, wait + service - rng.expovariate(ARRIVAL_RATE))
