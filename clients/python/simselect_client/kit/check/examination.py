"""`simselect simulator check`: does a simulator keep the promises that the guarantees rest on?

Beyond the protocol's form there is one promise: an observation depends on its params and seed (and
in a long run, its index) and on nothing else. So the same observations are asked for again, in
another order and grouping, and at the same time. A pass is evidence from a sample, not a proof.
"""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

import httpx
from pydantic import BaseModel

from simselect_client.connection import client_options, without_secrets
from simselect_client.kit.check.caller import Breach, Caller, Finding, Row, is_number
from simselect_client.kit.sameness import is_same_value
from simselect_schemas import Info, InvalidInput, JobSettings
from simselect_schemas.limits import MAX_REPLICATION_SEED

# Both ends of the range, then seeds spread over it.
_SEEDS = [MAX_REPLICATION_SEED, 1, *(pow(48_271, n, MAX_REPLICATION_SEED) for n in range(2, 64))]
_FEWEST = 4
_SECONDS_A_PASS = 1.0


class Report(BaseModel):
    url: str
    ok: bool = False
    info: Info | None = None
    seconds_per_observation: float | None = None
    findings: list[Finding] = []


def check(
    url: str,
    params: dict[str, Any],
    *,
    job: JobSettings | None = None,
    token: str | None = None,
    timeout: float = 3_600,
) -> Report:
    """Test the simulator on one system's params. A job says which outputs matter."""
    try:
        options = client_options(url, token)
    except ValueError as error:
        raise InvalidInput.at("", str(error)) from None
    options["headers"]["Accept-Encoding"] = "identity"  # so that the size limit means what it says
    report = Report(url=without_secrets(url))

    async def run() -> None:
        async with httpx.AsyncClient(**options) as http:
            await _Examination(Caller(http, params, timeout), job, report).run()

    try:
        asyncio.run(run())
    except Breach as breach:
        report.findings.append(breach.finding)
    report.ok = all(finding.level != "problem" for finding in report.findings)
    return report


class _Examination:
    def __init__(self, caller: Caller, job: JobSettings | None, report: Report) -> None:
        self._caller, self._job, self._report = caller, job, report
        self._outputs: list[str] = []

    def _note(self, check: str, level: Any, message: str, mend: str | None = None) -> None:
        self._report.findings.append(Finding(check=check, level=level, message=message, mend=mend))

    async def run(self) -> None:
        info = self._report.info = await self._caller.read_info()
        self._note("info", "ok", f"{info.name}, version {info.version}, {info.slots} slot(s).")
        if not info.slots:
            raise Breach("info", "It has no slots.", "Start its workers, or report 1 or more.")
        self._fits_job(info)
        await self._sample(1)  # the first may include loading the model
        count = int(_SECONDS_A_PASS / (await self._timed(1))[1])
        rows, seconds = await self._timed(max(_FEWEST, min(count, len(_SEEDS))))
        self._report.seconds_per_observation = seconds
        self._judge_values(info, rows)
        if self._same("repeat", rows, await self._sample(len(rows))):
            await (self._long_runs(rows) if info.steady_state else self._replications(info, rows))
        await self._identity()
        setups = self._caller.setup_seconds
        self._note(
            "time",
            "ok",
            f"A replication takes about {seconds * 1000:,.3g} ms, round trip included."
            + (f" A set-up takes {max(setups):.3g} s." if setups and not info.steady_state else ""),
        )

    async def _sample(self, count: int) -> list[Row]:
        if self._caller.info.steady_state:
            return await self._caller.stretch(_SEEDS[0], 0, count)
        return await self._caller.replications(_SEEDS[:count])

    async def _timed(self, count: int) -> tuple[list[Row], float]:
        began, known = time.perf_counter(), len(self._caller.setup_seconds)
        rows = await self._sample(count)
        seconds = time.perf_counter() - began - sum(self._caller.setup_seconds[known:])
        return rows, max(seconds / count, 1e-6)

    def _fits_job(self, info: Info) -> None:
        job = self._job
        if job and job.simulator and job.simulator != info.name:
            message = f"The job asks for the simulator {job.simulator!r}, not {info.name!r}."
            self._note("job", "warning", message, "Change the job's `simulator`, or use --name.")
        if job and bool(job.steady_state) != info.steady_state:
            message = "Only one of the job and the simulator has `steady_state`."
            self._note("job", "problem", message, "Give it to both, or to neither.")

    def _judge_values(self, info: Info, rows: list[Row]) -> None:
        returned = list(rows[0])
        self._outputs = self._job.simulated_outputs if self._job else info.outputs or returned
        for name in self._outputs:
            if name not in returned:
                message = f"Output {name!r} is missing. It returns: {', '.join(returned)[:500]}."
                raise Breach("outputs", message, "Return it, or mend its name.")
            for index, row in enumerate(rows):
                if not is_number(row.get(name)):
                    at = f"step {index}" if info.steady_state else f"seed {_SEEDS[index]}"
                    raise Breach(
                        "outputs",
                        f"Output {name!r} is {row.get(name)!r:.80} for {at}.",
                        "Return a finite number every time; look for the mean of nothing, or a "
                        "division by zero. With --job, only the outputs that it reads are judged.",
                    )
        self._note("outputs", "ok", f"All finite numbers: {', '.join(self._outputs)[:500]}.")

    def _same(self, check: str, expected: Sequence[Row], found: Sequence[Row]) -> bool:
        passed, failed, mend = _SAMENESS[check]
        for one, other in zip(expected, found, strict=True):
            for name in self._outputs:
                if not _is_same(one.get(name), other.get(name)):
                    values = f"{name!r} was {one.get(name)!r:.30}, then {other.get(name)!r:.30}"
                    self._note(check, "problem", f"{failed}: {values}.", mend)
                    return False
        self._note(check, "ok", passed)
        return True

    async def _replications(self, info: Info, rows: list[Row]) -> None:
        seeds = _SEEDS[: len(rows)]
        backwards = await self._caller.replications(seeds[:0:-1], seeds[:1], start=1_000)
        if not self._same("order", rows, backwards[::-1]):
            return
        self._differ([[row] for row in rows])
        if info.slots > 1:
            half = len(seeds) // 2
            together = await asyncio.gather(
                self._caller.replications(seeds[:half]), self._caller.replications(seeds[half:])
            )
            self._same("parallel", rows, [*together[0], *together[1]])

    async def _long_runs(self, rows: list[Row]) -> None:
        seed, half, rest = _SEEDS[0], len(rows) // 2, len(rows) - len(rows) // 2
        first = await self._caller.stretch(seed, 0, half)
        other = await self._caller.stretch(_SEEDS[1], 0, len(rows))
        second = await self._caller.stretch(seed, half, rest)
        if self._same("continue", rows, first + second):
            self._same("rerun", rows[half:], await self._caller.stretch(seed, half, rest))
        runs = (rows, other, await self._caller.stretch(_SEEDS[2], 0, len(rows)))
        self._differ(runs)

    def _differ(self, runs: Sequence[Sequence[Row]]) -> None:
        """`runs` has the observations of each seed."""
        seeds = len(runs)
        pairs = [pair for run in runs[1:] for pair in zip(runs[0], run, strict=True)]
        varies = {
            name: not all(_is_same(one.get(name), other.get(name)) for one, other in pairs)
            for name in self._outputs
        }
        fixed = {m.output for m in self._job.measures if m.deterministic} if self._job else set()
        constant = [name for name in varies if not varies[name] and name not in fixed]
        if varying := [name for name in varies if varies[name] and name in fixed]:
            message = f"The job calls {varying[0]!r} deterministic, but it varies with the seed."
            self._note("differ", "problem", message, "Remove `deterministic` from it.")
        elif constant and not any(varies.values()):
            self._note(
                "differ",
                "problem",
                f"{seeds} seeds all gave the same outputs, so the seed seems to be ignored.",
                "Seed the model's generator with the seed that it is sent, not with a constant. "
                "If these params leave nothing to chance, check with others.",
            )
        elif constant:
            self._note(
                "differ",
                "warning",
                f"The same for all {seeds} seeds: {', '.join(constant)[:500]}.",
                "In the job, mark an output `deterministic` if it depends on the params alone, "
                "or `binary` if it is a rare 0 or 1.",
            )
        else:
            self._note("differ", "ok", "Different seeds give different outputs.")

    async def _identity(self) -> None:
        for field in ("simulator", "version"):
            status = await self._caller.status_for(**{field: "not-this-one"})
            if status != 409:
                self._note(
                    "version",
                    "warning",
                    f"A request for another {field} got {status}.",
                    "Answer 409 unless `simulator` and `version` are your own, so that a changed "
                    "model is never mixed into a job.",
                )
                return
        self._note("version", "ok", "It refuses requests for another simulator or version.")


def _is_same(one: Any, other: Any) -> bool:
    if is_number(one) and is_number(other):
        return bool(is_same_value(one, other))
    return one == other


# For each check: what a pass shows, what a failure shows, and the mend.
_SAMENESS = {
    "repeat": (
        "The same seeds give the same outputs.",
        "The same seed gave different outputs",
        "Draw every random number from a generator made from the seed, and keep no state between "
        "replications. Do not let the clock or the order of a set reach an output.",
    ),
    "order": (
        "A seed's outputs do not depend on its neighbours.",
        "A seed's outputs changed with its place in the request",
        "Seed anew for each replication, from that seed alone: not once a task, nor from `start`.",
    ),
    "parallel": (
        "Requests at the same time do not disturb each other.",
        "Outputs changed when two requests ran at once",
        "Give each replication a generator and files of its own, or report `slots: 1`. "
        "With `simselect simulator serve`, add --isolate.",
    ),
    "continue": (
        "A run taken in two stretches is the same run.",
        "A run changed when it was taken in two stretches, with another in between",
        "Keep each run's state and generator apart, and go on from `start`.",
    ),
    "rerun": (
        "A stretch that is asked for again is the same.",
        "A stretch changed when it was asked for again",
        "Unless the run stands at `start`, run it again from its seed up to there.",
    ),
}
