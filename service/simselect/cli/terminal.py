"""What the commands print: answers on standard output, progress and advice on standard error.

Users' text reaches rich only as `Text` or with markup off, and only after `printable`, so neither
`[red]` nor an escape sequence in a name does anything.
"""

import json
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from simselect.compat.messages import is_stopped_by_budget
from simselect_schemas import Status
from simselect_schemas.status import fit_for_output
from simselect_schemas.wording.layout import Section, Summary
from simselect_schemas.wording.summary import progress_line, share_done, summarise
from simselect_schemas.wording.vocabulary import printable

_COLOURS = {"good": "green", "caution": "yellow", "bad": "red", "neutral": None}
_FIRST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 300.0


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    # In ASCII, so that no console's encoding can spoil it and no name can steer a terminal.
    typer.echo(json.dumps(document, indent=2))


def print_summary(summary: Summary) -> None:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100) if sys.stdout.isatty() else 100
    typer.secho(summary.headline, fg=_COLOURS[summary.tone], bold=True)
    for section in summary.sections:
        typer.secho(f"\n{section.title}", fg=_COLOURS[section.tone], bold=True)
        typer.echo(fit_for_output(section.text(max(width, 20))))


def print_table(rows: list[list[str]]) -> None:
    header, *lines = (line[2:] for line in Section("", table=rows).text().split("\n"))
    typer.secho(header, bold=True)
    typer.echo("\n".join(lines))


def print_status(status: Status, as_json: bool, next_steps: Sequence[tuple[str, str]] = ()) -> None:
    """`next_steps` are pairs of a purpose and the command for it."""
    if as_json:
        print_json(status.model_dump(mode="json"))
        return
    print_summary(summarise(status))
    if next_steps:
        typer.secho("\nNext", bold=True)
        width = max(len(purpose) for purpose, _ in next_steps) + 1
        for purpose, command in next_steps:
            # Never wrapped, so that it can be copied.
            typer.echo(printable(f"  {purpose + ':':{width}} {command}"))


def larger_budget(status: Status) -> str:
    """The flags that let a job go on if its budget has paused it, each after a space."""
    flags = ""
    budget, used = status.budget, status.observations.used
    # A job pauses before the step that would pass its budget, so `used` may fall short of it.
    is_out_of_time = budget.seconds is not None and status.running_seconds >= budget.seconds
    if is_out_of_time:
        flags += f" --seconds {max(round(2 * status.running_seconds), 10)}"
    if used >= budget.observations or (is_stopped_by_budget(status) and not is_out_of_time):
        forecast = status.remaining.observations if status.remaining else 0
        wanted = min(max(used + 2 * forecast, 2 * budget.observations), 100 * budget.observations)
        flags += f" --observations {wanted}"
    return flags


@contextmanager
def progress() -> Iterator[Callable[[Status], None]]:
    """Gives the function to call with each new status. Warnings show as soon as they arise."""
    told: set[str] = set()
    with _live_bar() if sys.stderr.isatty() else _sparse_lines() as draw:

        def show(status: Status) -> None:
            if not status.active:
                return  # the answer follows
            for warning in status.warnings:
                gist = re.sub(r" \d[\d,.]*", "", warning)  # its figures change as the job runs
                if gist not in told:
                    told.add(gist)
                    tell(f"Warning: {warning}")
            draw(status)

        yield show


def _line(status: Status) -> str:
    reason = f" ({status.reason})" if status.reason else ""
    return printable(f"{status.state.capitalize()}{reason}: {progress_line(status)}")


@contextmanager
def _sparse_lines() -> Iterator[Callable[[Status], None]]:
    """For a log: each change of state, and otherwise ever fewer lines."""
    state, due, pause = "", 0.0, _FIRST_PAUSE_SECONDS

    def draw(status: Status) -> None:
        nonlocal state, due, pause
        if status.state != state or time.monotonic() >= due:
            state, due = status.state, time.monotonic() + pause
            pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)
            tell(_line(status))

    yield draw


@contextmanager
def _live_bar() -> Iterator[Callable[[Status], None]]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    spinner = Spinner("line" if console.options.ascii_only else "dots", Text("Starting"))
    with Live(spinner, console=console, transient=True, redirect_stdout=False) as live:

        def draw(status: Status) -> None:
            spinner.update(text=Text(_line(status)))
            leader = Text(printable(f"Leader (unproved): {status.leader}"), style="dim")
            bar = ProgressBar(1, share_done(status), width=60)
            live.update(Group(spinner, leader, bar) if status.leader else Group(spinner, bar))

        yield draw
