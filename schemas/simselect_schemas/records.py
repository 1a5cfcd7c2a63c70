"""A job's designs as flat records, for Python programs and data frames."""

from collections.abc import Iterable, Mapping
from typing import Any

from simselect_schemas.progress import Result, SystemStatus


def param_names(designs: Iterable[Mapping[str, Any]]) -> list[str]:
    """Of all these designs' params, in the order in which they first come."""
    return list(dict.fromkeys(name for params in designs for name in params))


def records(designs: Iterable[SystemStatus], result: Result | None) -> list[dict[str, Any]]:
    """All have the same keys. A param or output whose name is taken gets a prefix."""
    listed = list(designs)
    if not listed:
        return []
    taken = {"name", "selected", "state", "n", "reason"}

    def column(name: str, prefix: str) -> str:
        while name in taken:
            name = f"{prefix}_{name}"
        taken.add(name)
        return name

    means = {output: column(output, "output") for output in listed[0].outputs}
    keys = param_names(design.params for design in listed)
    params = {key: column(key, "param") for key in keys}
    errors = {output: column(f"{output}_se", "output") for output in means}
    return [
        {
            "name": design.name,
            **{name: design.params.get(key) for key, name in params.items()},
            "selected": bool(result and result.selects(design)),
            "state": design.state,
            "n": design.count,
            **{name: design.outputs[output].mean for output, name in means.items()},
            **{name: design.outputs[output].standard_error for output, name in errors.items()},
            "reason": design.reason,
        }
        for design in listed
    ]
