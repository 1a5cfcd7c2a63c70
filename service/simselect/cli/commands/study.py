"""`simselect study`: run procedures many times on a problem whose true means are known."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from simselect.cli.exits import Stop
from simselect.cli.options import Json, load_job

if TYPE_CHECKING:
    from simselect.study import Configuration, Measured, StudyResult

_PAPERS = ("DM", "MIM", "SC", "MDM", "MFC")
_NOISE = {"noise", "correlation", "output_correlation", "autocorrelation"}
_SHAPE = {"systems", "feasible", "variance_x", "variance_y"}
_PAPER_SHAPE = {"constraints", "violated", "pattern_x", "pattern_y", "indifference", "success"}
_MEASURES = ("observations", "switches", "correct", "good")

Problem = Annotated[
    str,
    Argument(
        metavar="PROBLEM",
        help="DM, MIM, SC, MDM, MFC, subjective or inventory, from the papers. Or a job file whose "
        "designs have, for each output NAME, the params NAME (its mean) and NAME_sd.",
    ),
]


def study(
    problem: Problem,
    procedure: Annotated[
        list[str] | None,
        Option(
            "--procedure", "-p", help="A procedure of the catalogue. Repeat it to compare several."
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        Option(
            "--option", "-o", help="An option of those procedures, as NAME=VALUE. May be repeated."
        ),
    ] = None,
    runs: Annotated[int, Option(min=2, max=10**7, help="How often to run each procedure.")] = 1_000,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same figures.")] = 0,
    workers: Annotated[
        int | None,
        Option(min=1, max=1024, help="How many processes to use. By default, all cores."),
    ] = None,
    first_stage: Annotated[int | None, Option(help="The job's `first_stage`.")] = None,
    batch: Annotated[int | None, Option(help="The procedure sees means of this many.")] = None,
    confidence: Annotated[float | None, Option(help="The job's `confidence`.")] = None,
    systems: Annotated[
        int | None, Option("--systems", "-k", help="How many designs. By default 10.")
    ] = None,
    constraints: Annotated[
        int | None, Option(help="How many constraints, in DM and MIM. By default 1.")
    ] = None,
    feasible: Annotated[
        int | None, Option(help="How many designs are feasible. By default just over half.")
    ] = None,
    violated: Annotated[
        int | None, Option(help="How many constraints each of the others breaks.")
    ] = None,
    met: Annotated[int | None, Option(help="In subjective: the first threshold met, 1-5.")] = None,
    indifference: Annotated[
        float | None,
        Option(
            help="The indifference and each tolerance. By default, the standard error of a "
            "first-stage mean at variance 1."
        ),
    ] = None,
    success: Annotated[
        float | None,
        Option(help="In SC, MDM and MFC: makes the outputs 0/1, with this as the best mean."),
    ] = None,
    variance_x: Annotated[
        float | None, Option(help="The objective's variance. By default 1.")
    ] = None,
    variance_y: Annotated[
        float | None, Option(help="Each constraint's variance. By default 1.")
    ] = None,
    pattern_x: Annotated[
        str | None,
        Option(
            help="CONST, INC or DEC. INC multiplies the objective's variance in design i by "
            "1 + (i - 1) * indifference, and DEC divides it. Not in subjective."
        ),
    ] = None,
    pattern_y: Annotated[str | None, Option(help="The same for the constraints.")] = None,
    noise: Annotated[
        str | None,
        Option(
            help="The shape of the noise: normal, exponential, lognormal, left_exponential "
            "or left_lognormal."
        ),
    ] = None,
    correlation: Annotated[
        float | None,
        Option(
            help="The correlation between designs' objectives. It turns on common random "
            "numbers for every procedure."
        ),
    ] = None,
    output_correlation: Annotated[
        float | None,
        Option(help="The correlation between a design's objective and each of its constraints."),
    ] = None,
    autocorrelation: Annotated[
        float | None, Option(help="Makes each design one steady-state AR(1) run.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Measure procedures over many runs: replications, switches and correct selections.

    The problem is made up, so its true means are known. All procedures of one study see the same
    replications.

    In DM, the best design leads the other feasible ones by the indifference, infeasible ones are
    better still, and every constraint is one tolerance from its threshold. In MIM, each design is
    one indifference better than the last, and one tolerance nearer to or further past the
    thresholds.

    SC, MDM and MFC have no constraints. The other designs trail by the indifference, by one more
    each, or by one for the second and two for the rest.

    subjective is DM with four thresholds. inventory has the 77 policies of Zhou et al. with their
    24 threshold vectors, and takes no flag that shapes a problem. With a job file, the noise and
    correlation flags apply.
    """
    flags = {name: value for name, value in locals().items() if value is not None}
    from simselect.cli.terminal import print_json
    from simselect.study import run_study
    from simselect.study.runs import Trial

    configuration = _configuration(problem, flags)
    shared = {name: flags[name] for name in flags.keys() & {"first_stage", "batch", "confidence"}}
    if option:
        earlier = dict(configuration.settings.get("options", {}))
        shared["options"] = {**earlier, **dict(map(_parsed, option))}
    if correlation:
        shared["common_random_numbers"] = True
    if autocorrelation and not configuration.settings.get("steady_state"):
        shared["steady_state"] = {"warmup": 0}
    jobs = [{**shared, "procedure": name} for name in procedure or ()] or [shared]
    for job in jobs:  # refuse the last before spending minutes on the first
        Trial(configuration, job, seed)
    results: list[StudyResult] = []
    with _progress(runs * len(jobs)) as show:

        def count(done: int) -> None:
            show(len(results) * runs + done)

        for job in jobs:
            results.append(
                run_study(
                    configuration, job, runs=runs, seed=seed, workers=workers, on_progress=count
                )
            )
    if as_json:
        print_json({"runs": runs, "seed": seed, "procedures": list(map(_as_data, results))})
    else:
        _print(results)


def _parsed(option: str) -> tuple[str, Any]:
    name, equals, text = option.partition("=")
    if not equals:
        raise Stop(f"--option takes NAME=VALUE, such as error_ratio=2, not {option!r}.")
    try:
        return name.strip(), json.loads(text)
    except (ValueError, RecursionError):
        return name.strip(), text.strip()


def _configuration(problem: str, flags: dict[str, Any]) -> "Configuration":
    from simselect import study as problems

    def only(applicable: set[str]) -> dict[str, Any]:
        for name in sorted(flags.keys() & (_NOISE | _SHAPE | _PAPER_SHAPE | {"met"}) - applicable):
            raise Stop(f"--{name.replace('_', '-')} does not apply to {problem}.")
        return {name: flags[name] for name in flags.keys() & applicable}

    def shaped(applicable: set[str]) -> dict[str, Any]:
        given = {"systems": 10, **only(_NOISE | _SHAPE | applicable)}
        given["variances"] = (given.pop("variance_x", 1.0), given.pop("variance_y", 1.0))
        return {**given, "first_stage": flags.get("first_stage", 20)}

    if problem.upper() in _PAPERS:
        given = {**shaped(_PAPER_SHAPE), "means": problem.upper()}
        given["patterns"] = tuple(given.pop(f"pattern_{of}", "CONST").upper() for of in "xy")
        return problems.paper_configuration(**given)
    if problem.lower() == "subjective":
        given = shaped({"met"})
        defaults = {"met": 2, "feasible": (given["systems"] + 1) // 2}
        return problems.subjective_configuration(**{**defaults, **given})
    if problem.lower() == "inventory":
        only(set())
        return problems.inventory_configuration()
    if not Path(problem).suffix and not Path(problem).exists():
        known = ", ".join(_PAPERS)
        raise Stop(f"{problem!r} is neither a job file nor one of {known}, subjective, inventory.")
    job = load_job(Path(problem), None, None, None, None)
    return problems.job_configuration(job, **only(_NOISE))


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console, silent = Console(stderr=True), not sys.stderr.isatty()
    with Progress(*columns, console=console, transient=True, disable=silent) as bar:
        task = bar.add_task("Runs", total=total)
        yield lambda done: bar.update(task, completed=done)


def _as_data(result: "StudyResult") -> dict[str, Any]:
    return {
        "procedure": result.procedure,
        "guarantee": result.guarantee,
        **{name: getattr(result, name)._asdict() for name in _MEASURES},
        "unfinished": result.unfinished,
    }


def _print(results: list["StudyResult"]) -> None:
    from simselect.cli.terminal import print_table

    def shown(measured: "Measured", form: str) -> str:
        return f"{measured.mean:{form}} ± {measured.standard_error:{form}}"

    rows = [["Procedure", "Guarantee", "Replications", "Switches", "Correct (PCS)", "Good"]]
    for result in results:
        counts = [shown(result.observations, ",.1f"), shown(result.switches, ",.1f")]
        shares = [shown(result.correct, ".3f"), shown(result.good, ".3f")]
        rows.append([result.procedure, result.guarantee, *counts, *shares])
    print_table(rows)
    echo(
        f"\nMeans ± standard errors of {results[0].runs:,} runs, with seed {results[0].seed}.\n"
        "Switches: turns from one design to another. "
        "Correct: the best design. Good: any answer within the indifference and the tolerances."
    )
    for result in results:
        if result.unfinished:
            echo(
                f"The budget stopped {result.unfinished:,} runs of {result.procedure}. They count "
                "as neither correct nor good."
            )
