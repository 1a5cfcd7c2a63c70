"""An urgent care centre's day, from treat-sim: `pip install treat-sim==3.0.0`.

The model is by Thomas Monks, Alison Harper and Amy Heather (MIT licence), after an exercise in
Nelson's Foundations and Methods of Stochastic Simulation. This file only renames its KPIs.

Times are in minutes. The day stops after 19 hours, and a mean leaves out those who have not got
that far by then. So a shorter queue at one step can also change who is counted at the next.
"""

import math

from treat_sim.model import Scenario, single_run

KPIS = {
    "arrivals": "00_arrivals",
    "triage_wait": "01a_triage_wait",
    "triage_use": "01b_triage_util",
    "registration_wait": "02a_registration_wait",
    "registration_use": "02b_registration_util",
    "exam_wait": "03a_examination_wait",
    "exam_use": "03b_examination_util",
    "minor_cubicle_wait": "04a_treatment_wait(non_trauma)",
    "minor_cubicle_use": "04b_treatment_util(non_trauma)",
    "minor_stay": "05_total_time(non-trauma)",
    "trauma_room_wait": "06a_trauma_wait",
    "trauma_room_use": "06b_trauma_util",
    "trauma_cubicle_wait": "07a_treatment_wait(trauma)",
    "trauma_cubicle_use": "07b_treatment_util(trauma)",
    "trauma_stay": "08_total_time(trauma)",
    "discharged": "09_throughput",
}


def urgent_care(params, seed):
    """`params` are any of `Scenario`'s arguments.

    treat-sim gives NaN for a mean over nobody. Such a wait counts as 0, since nobody waited. Such a
    stay is left as NaN, which stops the job: 0 would reward a centre that discharges nobody. With
    about 27 trauma patients a day, neither is to be expected unless `prob_trauma` is lowered.
    """
    day = single_run(Scenario(**params), random_no_set=seed).iloc[0]
    kpis = {name: float(day[column]) for name, column in KPIS.items()}
    return {
        name: 0.0 if name.endswith("_wait") and math.isnan(value) else value
        for name, value in kpis.items()
    }
