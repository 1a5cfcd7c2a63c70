"""The ways to leave a job unfinished on a service, for `make`."""

from tests.support.processes import until
from tests.support.scripted import behave, taking


def paused_by_its_budget(client, job, whole):
    """Halfway through its last phase, as found from the status of the same job run whole."""
    starts = ("first_stage", "restarted")
    begun = max(event.used for event in client.events(whole.id) if event.kind in starts)
    budget = {"observations": (begun + whole.observations.used) // 2}
    return client.wait(client.submit(job | {"budget": budget}).id)


def paused_by_hand(client, job, whole, plant):
    """Once it has used a third of what it did not reuse. The simulator is slow until then."""
    reused = whole.observations.reused
    enough = reused + (whole.observations.used - reused) // 3
    plant.script = taking(0.03)
    job_id = client.submit(job).id
    until(lambda: client.status(job_id).observations.used >= enough)
    client.pause(job_id)
    plant.script = behave
    until(lambda: not any(simulator.busy for simulator in client.simulators()))
    return client.wait(job_id)
