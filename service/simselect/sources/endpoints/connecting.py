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
    fields = ["objective.output"] if settings.objective else []
    fields += [f"objectives[{at}].output" for at in range(len(settings.objectives or ()))]
    fields += [f"constraints[{at}].output" for at in range(len(settings.constraints))]
    fields += [f"compare[{at}].output" for at in range(len(settings.compare or ()))]
    for place, measure in zip(fields, settings.measures, strict=True):
        for output in settings.outputs_behind(measure.output):
            if output in known:
                continue
            hint = suggestion(output, known)
            if measure.output in settings.formulas:
                place = f"formulas.{measure.output}"
                hint = suggestion(output, [*known, *definition.runs.param_names])
            elif output in definition.runs.param_names:
                hint = param_as_output(output)
            raise InvalidInput.at(place, f"the {field} {name!r} has no output {output!r}. {hint}")
