"""A job's systems by position, without a Python object for each."""

import json
import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

from simselect_schemas import Job
from simselect_schemas.job import value_label


class Roster(ABC):
    """Stored as lines of JSON, so that opening 100,000 systems parses none of their params."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def name(self, system: int) -> str: ...

    @abstractmethod
    def params(self, system: int) -> dict[str, Any]: ...

    @abstractmethod
    def to_bytes(self) -> bytes: ...

    @cached_property
    def names(self) -> list[str]:
        return [self.name(system) for system in range(len(self))]

    @property
    def own_simulators(self) -> dict[str, list[int]]:
        """The systems that name a simulator of their own, by that name."""
        return {}

    @staticmethod
    def of(job: Job) -> "Roster":
        if job.grid:
            return _Grid(job.grid)
        assert job.systems
        simulators: dict[str, list[int]] = {}
        for position, system in enumerate(job.systems):
            if system.simulator:
                simulators.setdefault(system.simulator, []).append(position)
        params = [json.dumps(system.params).encode() for system in job.systems]
        return _List([system.name for system in job.systems], simulators, params)

    @staticmethod
    def from_bytes(data: bytes) -> "Roster":
        first_line, *params = data.split(b"\n")
        header = json.loads(first_line)
        if "grid" in header:
            return _Grid(header["grid"])
        return _List(header["names"], header["simulators"], params)


class _Grid(Roster):
    def __init__(self, axes: dict[str, list[Any]]) -> None:
        self._axes = axes
        self._labels = [[f"{key}={value_label(v)}" for v in axis] for key, axis in axes.items()]
        self._size = math.prod(map(len, axes.values()))

    def __len__(self) -> int:
        return self._size

    def _coordinates(self, system: int) -> list[int]:
        coordinates = []
        for labels in reversed(self._labels):
            system, coordinate = divmod(system, len(labels))
            coordinates.append(coordinate)
        return coordinates[::-1]

    def name(self, system: int) -> str:
        return ", ".join(map(list.__getitem__, self._labels, self._coordinates(system)))

    def params(self, system: int) -> dict[str, Any]:
        chosen = zip(self._axes.items(), self._coordinates(system), strict=True)
        return {key: axis[coordinate] for (key, axis), coordinate in chosen}

    def to_bytes(self) -> bytes:
        return json.dumps({"grid": self._axes}).encode()


class _List(Roster):
    def __init__(
        self, names: list[str], simulators: dict[str, list[int]], params: list[bytes]
    ) -> None:
        self.names, self._simulators, self._params = names, simulators, params

    def __len__(self) -> int:
        return len(self.names)

    def name(self, system: int) -> str:
        return self.names[system]

    def params(self, system: int) -> dict[str, Any]:
        return json.loads(self._params[system])

    @property
    def own_simulators(self) -> dict[str, list[int]]:
        return self._simulators

    def to_bytes(self) -> bytes:
        header = json.dumps({"names": self.names, "simulators": self._simulators})
        return b"\n".join([header.encode(), *self._params])
