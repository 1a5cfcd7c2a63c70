"""The one adapter from a user's model to observations, in-process and in the kit's workers.

    function     model(params, seed) -> {"cost": 1.5}
    batched      model(params, seeds) -> {"cost": array}
    class        Model(params) sets up once; model(seed), or model(seeds) if batched, runs
    generator    run(params, seed) yields one dict an observation, or a block of them if batched

Each may take its params by keyword instead, as `arguments` decides.

`Model.sample` collects what the model gives, and `Model.run` also checks the outputs that the
caller reads. Neither raises for a fault of the model's: the observations before it are good, and
whether the fault matters depends on whether the procedure comes to need that observation.
"""

from __future__ import annotations

import copy
import functools
import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from simselect_client.kit.models import columns
from simselect_client.kit.models.arguments import Arguments, taking_seed
from simselect_client.kit.models.columns import Column, Row
from simselect_client.kit.models.faults import (
    ModelNotLoaded,
    UnusableModel,
    describe,
    is_undefined,
    kind_of,
)
from simselect_client.kit.models.long_runs import LongRun

if TYPE_CHECKING:
    from simselect_schemas import TaskError
    from simselect_schemas.simulator import FailureKind


LIVE_RUNS = 4_096
_IMMUTABLE = frozenset({int, float, str, bool, type(None)})
# A model that calls sys.exit has failed. Ctrl-C is the user's, and passes through.
_FAULTS = (Exception, SystemExit)

Seeds = NDArray[np.int64]
# The columns, their length, and the fault that ended them.
Sample = tuple[dict[str, Column], int, BaseException | None]


@dataclass(slots=True)
class Run:
    """The good values before any failure, and that failure."""

    outputs: dict[str, NDArray[np.float64]]
    setup_seconds: float | None = None
    error: TaskError | None = None
    exception: BaseException | None = None
    as_given: dict[str, Column] = field(default_factory=dict)  # unchecked
    flawed_output: str | None = None  # the one that `error` is about


class Model:
    """A user's model, with whatever it keeps loaded. One thread at a time may use it."""

    def __init__(
        self,
        target: Callable[..., Any],
        *,
        batched: bool = False,
        steady_state: bool | None = None,
        live_runs: int = LIVE_RUNS,
    ) -> None:
        if not callable(target):
            raise ModelNotLoaded(f"a model is a function or a class, not a {type(target).__name__}")
        inner = target.func if isinstance(target, functools.partial) else target
        self.has_setup = inspect.isclass(inner)
        kind = inner if isinstance(inner, type) else type(inner)
        if not any("__call__" in vars(base) for base in kind.__mro__):
            raise ModelNotLoaded(f"the class {kind.__name__} needs a `__call__(self, seed)` method")
        bodies = (inner, inspect.unwrap(inner), kind.__call__)
        if any(inspect.iscoroutinefunction(f) or inspect.isasyncgenfunction(f) for f in bodies):
            raise ModelNotLoaded("a model cannot be `async`; call it through `asyncio.run`")
        yields = any(map(inspect.isgeneratorfunction, bodies))
        self.steady_state = yields if steady_state is None else steady_state
        self.batched = batched
        self.setup_seconds: float | None = None  # of the latest sample
        self._arguments = Arguments(target, not self.has_setup, batched)
        self._loaded: tuple[str, Callable[..., Any]] | None = None
        self._runs: dict[tuple[str, int], LongRun] = {}  # the least recently used first
        self._live_runs = live_runs

    def run(
        self,
        params: Mapping[str, Any],
        start: int,
        count: int,
        seeds: Seeds,
        outputs: Sequence[str] | None = None,
        keep_all: bool = False,
    ) -> Run:
        """A replication for each seed, or `count` observations of the run `seeds[0]` from `start`.

        The wanted `outputs` (all, if None) must be finite numbers; the others may be anything.
        Only with `keep_all` are those sure to be in `as_given`.
        """
        collected = None if keep_all else outputs
        found, length, exception = self.sample(params, start, count, seeds, collected)
        detail = None if exception is None else describe(exception)
        kind: FailureKind | None = None if exception is None else kind_of(exception)
        flawed_output = None
        good: dict[str, Any] = {}
        for name in found if outputs is None else outputs:
            column = found.get(name)
            if type(column) is not np.ndarray:
                values = [None] * length if column is None else columns.as_list(column)[:length]
                bad = next((i for i, value in enumerate(values) if type(value) is not float), None)
                if bad is not None:
                    length = bad
                    exception = None
                    flawed_output = name
                    kind, detail = _complaint(name, values[bad], found)
                column = np.array(values[:length], np.float64)
            good[name] = column
        if detail is None:
            return Run(good, self.setup_seconds, as_given=found)
        from simselect_schemas import TaskError  # a worker never needs pydantic

        before = {name: column[:length] for name, column in good.items()}
        error = TaskError(index=length, detail=detail, kind=kind)
        return Run(before, self.setup_seconds, error, exception, found, flawed_output)

    def sample(
        self,
        params: Mapping[str, Any],
        start: int,
        count: int,
        seeds: Seeds,
        outputs: Sequence[str] | None = None,
        until: float = math.inf,
    ) -> Sample:
        """As `run`, with no check. It stops between observations once `perf_counter() > until`."""
        request, arguments = (dict(params), start, count, seeds, outputs, until), self._arguments
        sample = self._sample(*request)
        if arguments.as_dict is None and arguments.is_ambiguous(request[0]):
            if sample[1] == 0 and sample[2] is not None:
                arguments.as_dict, self._loaded = True, None
                second = self._sample(*request)
                if arguments.was_read:
                    return second
                arguments.as_dict, self._loaded = None, None
                self._runs.clear()
            else:
                arguments.as_dict = False
        return sample

    def _sample(
        self,
        params: dict[str, Any],
        start: int,
        count: int,
        seeds: Seeds,
        outputs: Sequence[str] | None,
        until: float,
    ) -> Sample:
        self.setup_seconds = None
        if self.batched and not self.steady_state:
            return self._batch(params, seeds, outputs)
        rows: list[Row] = []
        fault = None
        try:
            if self.steady_state:
                self._continue_run(params, start, count, int(seeds[0]), rows, until)
            else:
                replicate = self._bound(params)
                for seed in seeds.tolist():
                    rows.append(columns.row_of(replicate(seed)))
                    if perf_counter() > until:
                        break
        except _FAULTS as exception:
            fault = exception
            self._loaded = None  # it may have been left in any state
        return columns.columns_of_rows(rows), len(rows), fault

    def _bound(self, params: dict[str, Any]) -> Callable[[Any], Any]:
        """The model as a function of the seed alone."""
        if not self.has_setup:
            call = self._arguments.call_for(params)
            return lambda seed: call(_own_copy(params), seed)
        key = repr(params)  # unlike ==, it tells 1 from 1.0 and True
        if not self._loaded or self._loaded[0] != key:
            self._loaded = None  # two may not fit in memory, or under one licence
            began = perf_counter()
            self._loaded = key, self._set_up(_own_copy(params))
            self.setup_seconds = (self.setup_seconds or 0) + perf_counter() - began
        return self._loaded[1]

    def _set_up(self, params: dict[str, Any]) -> Callable[[Any], Any]:
        return taking_seed(self._arguments.call_for(params)(params), self.batched)

    def _batch(self, params: dict[str, Any], seeds: Seeds, outputs: Sequence[str] | None) -> Sample:
        try:
            replicate = self._bound(params)
        except _FAULTS as exception:
            return {}, 0, exception
        try:
            result = replicate(seeds.copy())
            return columns.columns_of_batch(result, len(seeds), outputs), len(seeds), None
        except _FAULTS as exception:
            self._loaded = None
            if len(seeds) <= 1 or isinstance(exception, UnusableModel):
                return {}, 0, exception
        # Halve until one seed is to blame, so that the failure does not depend on the batch's size.
        half = len(seeds) // 2
        first, length, fault = self._batch(params, seeds[:half], outputs)
        if fault is not None:
            return first, length, fault
        second, length, fault = self._batch(params, seeds[half:], outputs)
        joined: dict[str, Column] = {
            name: columns.as_list(first.get(name, [None] * half))
            + columns.as_list(second.get(name, [None] * length))
            for name in first | second
        }
        return joined, half + length, fault

    def _continue_run(
        self,
        params: Mapping[str, Any],
        start: int,
        count: int,
        seed: int,
        rows: list[Row],
        until: float,
    ) -> None:
        key = repr(params), seed
        # It is put back only after a turn that ended well.
        run = self._runs.pop(key, None)
        if run is None or run.position > start:
            run = LongRun(self._observations(_own_copy(params), seed), seed)
        with run.turn():
            if run.position < start:
                began = perf_counter()
                while run.position < start:
                    run.take()
                self.setup_seconds = perf_counter() - began
            for _ in range(count):
                observation = run.take()
                rows.append(observation if self.batched else columns.row_of(observation))
                if perf_counter() > until:
                    break
        self._runs[key] = run
        if len(self._runs) > self._live_runs:
            del self._runs[next(iter(self._runs))]

    def _observations(self, params: dict[str, Any], seed: int) -> Iterator[Any]:
        # Each run has an instance of its own, since runs are alive side by side.
        items = (self._set_up(params) if self.has_setup else self._bound(params))(seed)
        if isinstance(items, Mapping):
            raise UnusableModel("a steady-state model must yield its outputs, not return one")
        if not self.batched:
            yield from items
            return
        for block in items:
            yield from columns.rows_of_block(block)


def _complaint(
    name: str, value: columns.Value, found: Mapping[str, Column]
) -> tuple[FailureKind, str]:
    if name not in found:
        others = ", ".join(found)[:500] or "nothing"
        return "missing_output", f"the model returned no output {name!r}, only: {others}"
    if value is None:
        return "not_a_number", f"output {name!r} is missing or None"
    kind: FailureKind = "not_a_number" if is_undefined(value) else "other"
    return kind, f"output {name!r} is {value}; it must be a finite number"


def _own_copy(params: Mapping[str, Any]) -> dict[str, Any]:
    for value in params.values():
        if type(value) not in _IMMUTABLE:
            return copy.deepcopy(dict(params))
    return dict(params)
