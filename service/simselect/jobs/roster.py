"""A job's systems by position, without a Python object for each."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from simselect.jobs.identity import Keys, identities
from simselect.stats.arrays import Ints
from simselect_schemas import Job, Scenario, System
from simselect_schemas.allowance import NUMBER, OBJECT, Cause, spend
from simselect_schemas.designs import value_label

# Values of one param, and a function that gives the places of some systems' values among them.
Lookup = tuple[list[Any], Callable[[Ints], Ints]]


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

    @abstractmethod
    def as_submitted(self) -> dict[str, Any]:
        """The job's `grid` or `systems`, before `where`."""

    def only(self, kept: Ints) -> "Roster":
        """Some of the systems, in order."""
        return _Kept(self, kept)

    @cached_property
    def identities(self) -> Keys:
        """Equal for designs with equal params, in any job."""
        return self.identities_of(np.arange(len(self)))

    def identities_of(self, systems: Ints) -> Keys:
        return identities(map(self.params, systems.tolist()))

    @property
    @abstractmethod
    def param_names(self) -> Collection[str]: ...

    @abstractmethod
    def param_values(self, name: str) -> tuple[list[Any], Ints]:
        """Values of one param, and the place of each system's among them. None if it has none."""

    def param_lookup(self, name: str) -> Lookup:
        """`param_values` for a few systems at a time, since a grid may have millions."""
        spend(Cause.DESIGNS, NUMBER * len(self))
        values, places = self.param_values(name)
        return values, places.__getitem__

    @cached_property
    def names(self) -> list[str]:
        spend(Cause.DESIGNS, 4 * OBJECT * len(self))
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
        return Roster.listing(job.systems, simulators)

    @staticmethod
    def listing(
        named: Sequence[System | Scenario], simulators: dict[str, list[int]] | None = None
    ) -> "Roster":
        params = [json.dumps(one.params).encode() for one in named]
        return _List([one.name for one in named], simulators or {}, params)

    @staticmethod
    def from_bytes(data: bytes) -> "Roster":
        first_line, _, rest = data.partition(b"\n")
        header = json.loads(first_line)
        if "grid" in header:
            return _Grid(header["grid"])
        if "kept" in header:
            return _Kept(Roster.from_bytes(rest), np.array(header["kept"], np.int64))
        return _List(header["names"], header["simulators"], rest.split(b"\n"))


class _Grid(Roster):
    def __init__(self, axes: dict[str, list[Any]]) -> None:
        self._axes = axes
        self._labels = [[f"{key}={value_label(v)}" for v in axis] for key, axis in axes.items()]
        self._size = math.prod(map(len, axes.values()))

    def __len__(self) -> int:
        return self._size

    def _coordinates(self, point: int) -> list[int]:
        coordinates = []
        for labels in reversed(self._labels):
            point, coordinate = divmod(point, len(labels))
            coordinates.append(coordinate)
        return coordinates[::-1]

    def name(self, system: int) -> str:
        return ", ".join(map(list.__getitem__, self._labels, self._coordinates(system)))

    def params(self, system: int) -> dict[str, Any]:
        chosen = zip(self._axes.items(), self._coordinates(system), strict=True)
        return {key: axis[coordinate] for (key, axis), coordinate in chosen}

    def to_bytes(self) -> bytes:
        return json.dumps(self.as_submitted()).encode()

    def as_submitted(self) -> dict[str, Any]:
        return {"grid": self._axes}

    def identities_of(self, systems: Ints) -> Keys:
        sums = np.zeros(len(systems), np.uint64)
        for name in self._axes:
            values, places_of = self.param_lookup(name)
            sums += identities({name: value} for value in values)[places_of(systems)]
        return sums

    @property
    def param_names(self) -> Collection[str]:
        return self._axes

    def param_values(self, name: str) -> tuple[list[Any], Ints]:
        spend(Cause.DESIGNS, NUMBER * self._size)
        values, places_of = self.param_lookup(name)
        return values, places_of(np.arange(self._size))

    def param_lookup(self, name: str) -> Lookup:
        axes, values = list(self._axes), self._axes[name]
        stride = math.prod(len(self._axes[later]) for later in axes[axes.index(name) + 1 :])
        return values, lambda systems: systems // stride % len(values)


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

    def as_submitted(self) -> dict[str, Any]:
        systems = [{"name": name, "params": self.params(at)} for at, name in enumerate(self.names)]
        for simulator, own in self._simulators.items():
            for system in own:
                systems[system]["simulator"] = simulator
        return {"systems": systems}

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        return list(map(json.loads, self._params))

    @cached_property
    def param_names(self) -> Collection[str]:
        return dict.fromkeys(name for record in self._records for name in record)

    def param_values(self, name: str) -> tuple[list[Any], Ints]:
        return [record.get(name) for record in self._records], np.arange(len(self))


class _Kept(Roster):
    """Those that `where` keeps. The others are stored too, for a job that is edited later."""

    def __init__(self, whole: Roster, kept: Ints) -> None:
        self._whole, self._positions = whole, kept
        self._kept: list[int] = kept.tolist()

    def __len__(self) -> int:
        return len(self._kept)

    def name(self, system: int) -> str:
        return self._whole.name(self._kept[system])

    def params(self, system: int) -> dict[str, Any]:
        return self._whole.params(self._kept[system])

    def to_bytes(self) -> bytes:
        return json.dumps({"kept": self._kept}).encode() + b"\n" + self._whole.to_bytes()

    def as_submitted(self) -> dict[str, Any]:
        return self._whole.as_submitted()

    def identities_of(self, systems: Ints) -> Keys:
        return self._whole.identities_of(self._positions[systems])

    @cached_property
    def own_simulators(self) -> dict[str, list[int]]:
        places = {system: place for place, system in enumerate(self._kept)}
        return {
            name: own
            for name, systems in self._whole.own_simulators.items()
            if (own := [places[system] for system in systems if system in places])
        }

    @property
    def param_names(self) -> Collection[str]:
        return self._whole.param_names

    def param_values(self, name: str) -> tuple[list[Any], Ints]:
        values, places_of = self._whole.param_lookup(name)
        return values, places_of(self._positions)
