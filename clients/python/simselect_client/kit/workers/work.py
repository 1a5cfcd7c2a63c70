"""What a worker does, wherever it runs: build the model from a recipe, and do slices of work.

A worker gets a list of stretches and a time. It answers with what it has finished when the time is
up, and the server sends the rest if it is still wanted. So a crash costs one slice at most, and
work for a caller that has gone stops between replications, with no signal to interrupt anything.
"""

import pickle
import sys
import traceback
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic_core import to_json

from simselect_client.kit.models.adapter import Model
from simselect_client.kit.models.columns import as_list
from simselect_client.kit.models.command import Command, Program, long_run
from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel, describe
from simselect_client.kit.models.loading import Snapshot, snapshot

# Each live run of a command is a process.
_LIVE_PROGRAMS = 128

# Params, start, count and seeds, as `Model.sample` takes them. Plain tuples pickle fastest.
Stretch = tuple[dict[str, Any], int, int, list[int]]
# A `TaskResult` as JSON, its number of observations, whether it failed, and its set-up time.
Part = tuple[bytes, int, bool, float | None]
# One part for each stretch that was begun, and the seconds that they took.
Slice = tuple[list[Part], float]


@dataclass(frozen=True)
class Recipe:
    """A model as `FILE.py:NAME`, as pinned code, as a pickled object or as a command."""

    source: str | Snapshot | bytes | Command
    batched: bool
    steady_state: bool | None
    outputs: list[str] | None

    def build(self) -> tuple[Model, Self]:
        """The model, and the recipe that gives the same one whatever is edited later."""
        source = self.source
        target: Any
        if isinstance(source, Command):
            if self.steady_state:
                target = long_run(source)
                return Model(target, batched=self.batched, live_runs=_LIVE_PROGRAMS), self
            target = Program(source, "seeds" if self.batched else "seed")
        elif isinstance(source, str):
            target, source = snapshot(source)
        elif isinstance(source, Snapshot):
            target = source.load()
        else:
            try:
                target = pickle.loads(source)  # from our own server process, never from a request
            except Exception as error:
                raise ModelNotLoaded(f"a worker cannot load it: {describe(error)}") from error
        model = Model(target, batched=self.batched, steady_state=self.steady_state)
        return model, replace(self, source=source)


class Loaded(NamedTuple):
    """What the server learns about the model from a worker."""

    recipe: Recipe
    steady_state: bool
    has_setup: bool


class Bench:
    """A built model, ready for slices."""

    def __init__(self, recipe: Recipe) -> None:
        self._model, pinned = recipe.build()
        self._outputs = recipe.outputs
        self._reported: set[str] = set()
        self.loaded = Loaded(pinned, self._model.steady_state, self._model.has_setup)

    def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        model, wanted = self._model, self._outputs
        began = perf_counter()
        until = began + seconds
        parts: list[Part] = []
        for params, start, count, seeds in stretches:
            columns, length, fault = model.sample(
                params, start, count, np.array(seeds, np.int64), wanted, until
            )
            outputs = {
                name: as_list(column)
                for name, column in columns.items()
                if wanted is None or name in wanted
            }
            result: dict[str, Any] = {"outputs": outputs}
            if model.setup_seconds is not None:
                result["setup_seconds"] = model.setup_seconds
            if fault is not None:
                result["error"] = {"index": length, "detail": self._report(fault)}
            parts.append((to_json(result), length, fault is not None, model.setup_seconds))
            if perf_counter() > until:
                break
        return parts, perf_counter() - began

    def _report(self, fault: BaseException) -> str:
        """The caller gets one line. The traceback goes to the terminal, once for each message."""
        detail = describe(fault)
        if detail not in self._reported and len(self._reported) < 10:
            self._reported.add(detail)
            plain = isinstance(fault, UnusableModel)
            text = detail if plain else "".join(traceback.format_exception(fault)).rstrip()
            print(f"The model failed: {text}", file=sys.stderr)
        return detail
