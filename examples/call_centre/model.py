"""A call centre's two hours, in Ciw: `pip install ciw`. Times are in minutes.

Front agents answer every call, and pass three in ten on to the experts.
"""

from statistics import fmean

import ciw

OPEN_MINUTES = 120


def call_centre(front, experts, seed):
    """The mean time that a caller spends in the two queues together."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=1), None],
        service_distributions=[ciw.dists.Exponential(1 / 4), ciw.dists.Exponential(1 / 8)],
        routing=[[0.0, 0.3], [0.0, 0.0]],
        number_of_servers=[front, experts],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(OPEN_MINUTES)
    waits = []
    for caller in simulation.get_all_individuals():
        wait = sum(record.waiting_time for record in caller.data_records)
        # A call that is under way counts too, or the longest waits would be left out.
        if caller.arrival_date:
            wait += (caller.service_start_date or OPEN_MINUTES) - caller.arrival_date
        waits.append(wait)
    return {"wait": fmean(waits)}
