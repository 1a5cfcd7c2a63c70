"""A user's own means, as a job whose systems' params hold the truth about each output."""

from typing import Any

from simselect.jobs.roster import Roster
from simselect.study.configuration import Configuration
from simselect_schemas import InvalidInput, Job


def job_configuration(job: Job, *, noise: str = "normal", **correlations: Any) -> Configuration:
    """A `Configuration` from a job whose designs' params hold the truth.

    Args:
        job: A `Job`. For an output `cost`, each design's param `cost` is its true mean, and
            `cost_sd` its standard deviation. A `binary` or `deterministic` output needs no
            deviation.
        noise: As in `Configuration`, for all outputs that are not `binary`.
        correlations: The three of `Configuration`, by keyword.

    Returns:
        The `Configuration`.

    Raises:
        InvalidInput: A design lacks such a param, or the job has `formulas` or `where`.

    Example:
        truth = simselect.Job(
            systems=[{"cost": 10, "cost_sd": 2}, {"cost": 14, "cost_sd": 3}],
            objective={"output": "cost", "goal": "min", "indifference": 1},
        )
        own = study.job_configuration(truth)
    """
    if job.formulas or job.where:
        message = "a study takes its truth from the params alone. Put the values there"
        raise InvalidInput.at("formulas" if job.formulas else "where", message)
    roster = Roster.of(job)
    binary = {measure.output for measure in job.measures if measure.binary}
    spreadless = binary | {measure.output for measure in job.measures if measure.deterministic}

    def number(system: int, params: dict[str, Any], name: str, meaning: str) -> float:
        value = params.get(name)
        if type(value) not in (int, float) or (meaning != "true mean" and params[name] < 0):
            message = f"{roster.name(system)!r} needs a param {name!r}: its {meaning}"
            raise InvalidInput.at("systems", message)
        return float(params[name])

    means, variances = [], []
    for system in range(len(roster)):
        params = roster.params(system)
        means.append([number(system, params, output, "true mean") for output in job.outputs])
        deviations = [
            0.0
            if output in spreadless
            else number(system, params, f"{output}_sd", "standard deviation, 0 or more")
            for output in job.outputs
        ]
        variances.append([deviation * deviation for deviation in deviations])
    settings = job.settings.model_dump(exclude_unset=True)
    noises = ["binary" if output in binary else noise for output in job.outputs]
    return Configuration(settings, means, variances, noises, **correlations)
