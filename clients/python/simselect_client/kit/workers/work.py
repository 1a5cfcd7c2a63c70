"""What a worker does, wherever it runs: build the model from a recipe, and do slices of work.

A worker gets a list of stretches and a time. It answers with what it has finished when the time is
up, and the server sends the rest if it is still wanted. So a crash costs one slice at most, and
work for a caller that has gone stops between replications, with no signal to interrupt anything.
"""

import contextlib
import pickle
import sys
import traceback
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from pydantic_core import to_json

from simselect_client.kit.models.adapter import LIVE_RUNS, Model
from simselect_client.kit.models.columns import as_list
from simselect_client.kit.models.command import Command, Conversation, long_run
from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel, describe, kind_of
from simselect_client.kit.models.loading import PinnedCode, snapshot
from simselect_client.kit.models.version import version_of
from simselect_client.kit.programs.program import Program
from simselect_client.kit.programs.runs import ProgramRuns
from simselect_client.kit.workers.recipe import Loaded, Part, Recipe, Slice, Stretch

# Each live run of a command is a process.
_LIVE_PROGRAMS = 128


def _target(recipe: Recipe, scratch: Path) -> tuple[Any, PinnedCode | None]:
    """The user's model, and its code if that has just been read from the disk."""
    source = recipe.source
    if isinstance(source, str):
        target, pinned = snapshot(source)
        _offer(pinned, scratch)
        return target, pinned
    if recipe.isolate or isinstance(source, Program):
        try:
            scratch.mkdir(0o700)
        except OSError as error:
            raise ModelNotLoaded(f"cannot make a temporary folder: {error}") from None
    if recipe.isolate:
        source = recipe.isolate.enter(scratch, source)
    if isinstance(source, Program):
        return ProgramRuns(source, scratch), None
    if isinstance(source, Command):
        if recipe.steady_state:
            return long_run(source), None
        return Conversation(source, "seeds" if recipe.batched else "seed"), None
    if isinstance(source, PinnedCode):
        _offer(source, scratch)
        return source.load(), None
    try:
        return pickle.loads(source), None  # from our own server process, never from a request
    except Exception as error:
        raise ModelNotLoaded(f"a worker cannot load it: {describe(error)}") from error


def _offer(code: PinnedCode, scratch: Path) -> None:
    with contextlib.suppress(OSError):  # few models need it, and the disk may be read-only
        code.offer_to_children(scratch)


class Bench:
    """A built model, ready for slices. It makes the folder `scratch` if it needs one."""

    def __init__(self, recipe: Recipe, scratch: Path) -> None:
        self._target, pinned = _target(recipe, scratch)
        live_runs = _LIVE_PROGRAMS if isinstance(recipe.source, Command) else LIVE_RUNS
        model = self._model = Model(
            self._target,
            batched=recipe.batched,
            steady_state=recipe.steady_state,
            live_runs=live_runs,
        )
        if recipe.recycle and model.steady_state:
            raise ModelNotLoaded(
                "a steady-state run would start again in each new worker; leave out --recycle"
            )
        self._outputs, self._max_seed = recipe.outputs, recipe.max_seed
        self._reported: set[str] = set()
        version = None
        if pinned:
            version = version_of(self._target, [text for _, text in pinned.sources.values()])
        self.loaded = Loaded(pinned, version, model.steady_state, model.has_setup, live_runs)

    def close(self) -> None:
        if isinstance(self._target, Conversation):
            self._target.close()

    def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        model, wanted = self._model, self._outputs
        began = perf_counter()
        until = began + seconds
        parts: list[Part] = []
        for params, start, count, seeds in stretches:
            given = np.array(seeds, np.int64)
            if self._max_seed:
                given = (given - 1) % self._max_seed + 1
            columns, length, fault = model.sample(params, start, count, given, wanted, until)
            if isinstance(fault, MemoryError):
                raise MemoryError(describe(fault))  # if it is a leak, a new worker will manage
            outputs = {
                name: as_list(column)
                for name, column in columns.items()
                if wanted is None or name in wanted
            }
            result: dict[str, Any] = {"outputs": outputs}
            if model.setup_seconds is not None:
                result["setup_seconds"] = model.setup_seconds
            if fault is not None:
                detail = self._report(fault)
                if self._max_seed and len(given):
                    mapped = given[min(length, len(given) - 1)]
                    detail = f"with --max-seed, the model got the seed {mapped}: {detail}"
                result["error"] = {"index": length, "detail": detail}
                if kind := kind_of(fault):
                    result["error"]["kind"] = kind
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
