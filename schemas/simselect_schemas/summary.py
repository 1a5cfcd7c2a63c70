"""A status in plain words, for people who have not read the papers.

The wording is here once, as a headline and sections of plain text. The terminal, the report and
the notebook only lay it out. Users' text is made printable here; each layout escapes its own
markup.
"""

import math
import re
import textwrap
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from simselect_schemas.job import value_label
from simselect_schemas.status import Guarantee, OutputEstimate, Result, Status, Threshold

Tone = Literal["good", "caution", "bad", "neutral"]

_MOST_LISTED = 20
# Control characters, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_KINDS = {
    "exact": "This is proved.",
    "asymptotic": "This is proved only in the limit of large samples, so here it is approximate.",
    "heuristic": "This is not proved: the confidence is a target.",
}
_HEADLINES: dict[str, tuple[str, Tone]] = {
    "queued": ("Queued", "neutral"),
    "running": ("Running: no answer yet", "neutral"),
    "waiting": ("Waiting: no answer yet", "caution"),
    "paused": ("Paused: no answer yet", "caution"),
    "failed": ("Failed: no answer", "bad"),
    "cancelled": ("Cancelled: no answer", "bad"),
    "finished": ("Finished", "good"),
}


@dataclass
class Section:
    """Shown in this order: the title, the table (its first row is its header), lines, points."""

    title: str
    lines: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    tone: Tone = "neutral"

    def __post_init__(self) -> None:
        self.lines = [printable(line) for line in self.lines]
        self.points = [printable(point) for point in self.points]
        self.table = [[printable(cell) for cell in row] for row in self.table]

    def text(self, width: int = 100) -> str:
        """Everything under the title, indented."""
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        shown = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in self.table]
        for indent, texts in (("  ", self.lines), ("  - ", self.points)):
            wrapper = textwrap.TextWrapper(
                width, indent, " " * len(indent), break_long_words=False, break_on_hyphens=False
            )
            shown += map(wrapper.fill, texts)
        return "\n".join(shown)

    def html(self) -> str:
        rows = "".join(
            _element("tr", "".join(_cell("td" if at else "th", cell) for cell in row))
            for at, row in enumerate(self.table)
        )
        return _element(
            "section",
            _element("h4", escape(self.title))
            + _element("table", rows)
            + "".join(_element("p", escape(line)) for line in self.lines)
            + _element("ul", "".join(_element("li", escape(point)) for point in self.points)),
            f' class="{self.tone}"',
        )


@dataclass
class Summary:
    headline: str
    tone: Tone
    sections: list[Section]

    def __post_init__(self) -> None:
        self.headline = printable(self.headline)

    def text(self) -> str:
        parts = [f"{section.title}\n{section.text()}" for section in self.sections]
        return "\n\n".join([self.headline, *parts])

    def html(self) -> str:
        # The classes keep a notebook from typesetting text between dollar signs as mathematics.
        return _element(
            "div",
            _element("h3", escape(self.headline)) + "".join(map(Section.html, self.sections)),
            ' class="simselect tex2jax_ignore mathjax_ignore"',
        )


def _element(tag: str, content: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{content}</{tag}>" if content else ""


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align:left">{escape(text)}</{tag}>'


def printable(text: str) -> str:
    """`text` with whatever could steer a terminal spelt out, such as `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def estimate_text(estimate: OutputEstimate) -> str:
    """The mean, to the second digit of its standard error, and that error."""
    mean, error = estimate.mean, estimate.standard_error
    if mean is None:
        return "not sampled"
    if error is None or not math.isfinite(error):
        return f"{mean:.{6 if abs(mean) < 1e5 else 12}g} (error unknown)"
    if not error:
        return f"{mean:.12g}"
    places = 1 - math.floor(math.log10(error))
    if not -12 <= places <= 12:
        return f"{mean:.12g} ± {error:.2g}"
    return f"{mean:z.{max(places, 0)}f} ± {error:.{max(places, 0)}f}"


def limit_text(threshold: Threshold) -> str:
    relation = threshold.relation.replace("_", " ")
    return f"{relation} {threshold.value:.12g} (tolerance {threshold.tolerance:.12g})"


def _first_stage(status: Status) -> str | None:
    """How far it has come, while it lasts. It is often most of a job."""
    size = status.first_stage_observations
    if status.observations.used or not size:
        return None
    done = min(status.observations.simulated, size)
    words = f"{done:,} of the first stage's {size:,} observations simulated"
    if status.state == "running" and 0 < done < size:
        words += f", the rest in roughly {duration(status.running_seconds * (size / done - 1))}"
    return words


def progress_line(status: Status) -> str:
    """One line on a job that is under way."""
    if words := _first_stage(status):
        return words
    parts = [
        f"{status.counts.contenders:,} of {counted(status.systems, 'system')} left",
        counted(status.observations.used, "observation"),
    ]
    if status.active and status.remaining and status.remaining.seconds is not None:
        parts.append(f"roughly {duration(status.remaining.seconds)} to go")
    return ", ".join(parts)


def guarantee_section(guarantee: Guarantee) -> Section:
    meaning = _KINDS[guarantee.kind] + (" It assumes:" if guarantee.assumptions else "")
    return Section(
        f"Guarantee ({guarantee.kind})",
        [guarantee.statement, meaning],
        guarantee.assumptions,
        tone="neutral" if guarantee.kind == "exact" else "caution",
    )


def warning_sections(warnings: list[str]) -> list[Section]:
    return [Section("Warnings", points=warnings, tone="caution")] if warnings else []


def summarise(status: Status) -> Summary:
    if status.result:
        summary = _answer(status.result, status.systems)
        summary.sections.append(guarantee_section(status.result.guarantee))
    else:
        summary = Summary(*_HEADLINES[status.state], _so_far(status))
    summary.sections += [*warning_sections(status.warnings), _cost(status)]
    return summary


def _answer(result: Result, systems: int) -> Summary:
    met = [f"{limit.output} {limit_text(limit)}" for limit in result.thresholds]
    if result.outcome == "selected":
        return Summary(f"Selected: {result.selected}", "good", _selection(result))
    if result.feasible:
        names = result.feasible[:_MOST_LISTED]
        if rest := len(result.feasible) - len(names):
            names.append(f"and {rest:,} more")
        sections = [Section("Feasible systems", points=names)]
        sections += [Section("Thresholds met", points=met)] if met else []
        headline = f"Feasible: {len(result.feasible):,} of {counted(systems, 'system')}"
        return Summary(headline, "good", sections)
    misses = [
        [
            miss.name,
            miss.missed.output,
            _missed_mean(miss.mean, miss.missed),
            limit_text(miss.missed),
        ]
        for miss in result.nearest_misses
    ]
    advice = ["To get an answer, loosen a threshold or add other systems."]
    table = [["System", "Output", "Estimate", "Must be"], *misses] if misses else []
    section = Section("Nearest misses" if misses else "What to try", advice, table=table)
    return Summary("No system was found to meet every constraint", "caution", [section])


def _missed_mean(mean: float, limit: Threshold) -> str:
    """With the digits that it takes to see the miss."""
    size = math.log10(max(abs(mean), limit.tolerance)) - math.log10(limit.tolerance)
    return f"{mean:.{min(math.ceil(size) + 2, 17)}g}"


def _selection(result: Result) -> list[Section]:
    sections = []
    params = [f"{key}={value_label(value)}" for key, value in (result.params or {}).items()]
    if params and ", ".join(params) != result.selected:  # a grid's name already says it
        shown = [
            param if len(param) < 200 else param[:197] + "..." for param in params[:_MOST_LISTED]
        ]
        rest = [f"and {len(params) - len(shown):,} more"] if len(params) > len(shown) else []
        sections.append(Section("Params", [", ".join(shown + rest)]))
    table = [["Output", "Mean ± standard error", "Threshold met"]]
    for output in dict.fromkeys([*result.outputs, *(met.output for met in result.thresholds)]):
        estimate = result.outputs.get(output)
        limits = [limit_text(met) for met in result.thresholds if met.output == output]
        table.append([output, estimate_text(estimate) if estimate else "", " and ".join(limits)])
    if len(table) > 1:
        caveat = "These describe the sample. The guarantee covers the choice, not the estimates."
        table = table if result.thresholds else [row[:2] for row in table]
        sections.append(Section("Estimates", [caveat], table=table))
    return sections


def _so_far(status: Status) -> list[Section]:
    sections = []
    if status.reason:
        sections.append(
            Section("Why", status.reason.splitlines(), tone=_HEADLINES[status.state][1])
        )
    counts = status.counts
    lines = [
        f"Still in the running: {counts.contenders:,} of {counted(status.systems, 'system')}. "
        f"Ruled out: {counts.infeasible:,} as infeasible, {counts.inferior:,} as beaten."
    ]
    if words := _first_stage(status):
        lines = [f"{words}. No system is judged before that stage ends."]
    if status.leader:
        lines.insert(0, f"Leader (unproved, with no guarantee): {status.leader}")
    if status.remaining and status.state != "cancelled":
        seconds = status.remaining.seconds
        lines.append(
            f"Rough forecast: {counted(status.remaining.observations, 'more observation')}"
            + ("." if seconds is None else f", or {duration(seconds)}.")
        )
    return [*sections, Section("So far", lines)]


def _cost(status: Status) -> Section:
    used, simulated = status.observations.used, status.observations.simulated
    surplus = "with look-ahead" if used else "yet to be read"
    spare = f" ({simulated:,} simulated, {surplus})" if simulated > used else ""
    return Section(
        "Cost",
        [
            f"{counted(used, 'observation')}{spare}, "
            f"{counted(status.restarts, 'simulator restart')} and "
            f"{counted(status.switches, 'switch')} between systems, "
            f"in {duration(status.running_seconds)}.",
            f"Procedure {status.procedure} on {counted(status.systems, 'system')}, "
            f"with seed {status.seed}.",
        ],
    )
