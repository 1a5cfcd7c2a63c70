import numpy as np

from simselect.jobs.selection import Selection
from simselect.views.status import Reporter, first_status
from tests.procedures.driving import define


def test_the_first_stage_shows_the_means_of_what_has_arrived():
    definition = define({"objective": {"output": "x", "goal": "min", "indifference": 1}}, 3)
    selection = Selection(definition)
    reporter, status = Reporter(selection), first_status("job", definition)
    for system, start, values in ((0, 0, [1, 2]), (1, 1, [9]), (0, 2, [6])):
        selection.log.add(0, system, start, definition.canonical.columns(np.c_[values]))
        selection.step(1_000)
        status, snapshot = reporter.report(status, 1.0)
    assert (status.observations.used, snapshot.samples.tolist()) == (0, [3, 0, 0])
    assert snapshot.estimates(definition, 0)["x"].mean == 3
    assert snapshot.estimates(definition, 1)["x"].mean is None
