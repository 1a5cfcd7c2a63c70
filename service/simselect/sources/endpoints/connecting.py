"""Reaching a simulator, and seeing that it can serve a job."""

from simselect.jobs.definition import Definition
from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.guard import Forbidden, Guard
from simselect.sources.work import Fault
from simselect_schemas import InvalidInput, Registration
from simselect_schemas.base import suggestion
from simselect_schemas.goals import param_as_output


async def connect(registration: Registration, guard: Guard) -> Endpoint:
    """An endpoint that has just answered, or `InvalidInput` with the reason why not."""
    try:
        endpoint = Endpoint(registration, guard)
    except Forbidden as fault:
        raise InvalidInput.at("url", str(fault)) from None
    try:
        await endpoint.first_check()
    except Fault as fault:
        await endpoint.close()
        prefix = "" if isinstance(fault, Forbidden) else f"no simulator answers at {endpoint.url}: "
        raise InvalidInput.at("url", f"{prefix}{fault}") from None
    return endpoint


def check_fit(definition: Definition, field: str, endpoints: list[Endpoint]) -> None:
    """Refuse a job that no endpoint of a pool could serve."""
    settings, infos = definition.settings, [endpoint.info for endpoint in endpoints]
    name = infos[0].name
    if settings.steady_state and not any(info.steady_state for info in infos):
        raise InvalidInput.at(
            "steady_state", f"the simulator {name!r} runs replications, not one long run"
        )
    if any(info.outputs is None for info in infos):
        return
    known = list(dict.fromkeys(output for info in infos for output in info.outputs or ()))
    for position, measure in enumerate(settings.measures, -bool(settings.objective)):
        if measure.output in definition.measures.simulated and measure.output not in known:
            hint = suggestion(measure.output, known)
            if measure.output in definition.roster.param_names:
                hint = param_as_output(measure.output)
            raise InvalidInput.at(
                "objective.output" if position < 0 else f"constraints[{position}].output",
                f"the {field} {name!r} has no output {measure.output!r}. {hint}",
            )
