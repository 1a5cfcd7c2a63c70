"""A status in plain words, for people who have not read the papers."""

import math
from dataclasses import replace

from simselect_schemas.designs import value_label
from simselect_schemas.progress import Guarantee, ProvedBound, Result, ScenarioResult, StatusFields
from simselect_schemas.wording.intervals import PROVISIONAL_NOTE, table_sections
from simselect_schemas.wording.layout import EFFORT, FINE_PRINT, Section, Summary, Tone
from simselect_schemas.wording.lists import list_section
from simselect_schemas.wording.rounding import beside_a_limit, outwards
from simselect_schemas.wording.vocabulary import (
    counted,
    duration,
    estimate_text,
    limit_text,
)

_MOST_LISTED = 20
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
_EXPLAINS = {
    "selected": "Why this one",
    "feasible_set": "Close calls",
    "compared": "What changes",
    "per_scenario": "Across the scenarios",
    "trade_off": "Along the curve",
    "top": "Along the list",
}
_AFTER_A_FAILURE = [
    "Mend the cause. Then resume the job, or run it again. With a database, it goes on from the "
    "sound replications that it has.",
    "A mended model has a new version. Accept that version if it would have given the same results "
    "so far. Otherwise, start a new job.",
]


def _first_stage(status: StatusFields) -> str | None:
    """How far it has come, while it lasts. It is often most of a job."""
    size = status.first_stage_observations
    if status.observations.used or not size:
        return None
    done = min(status.observations.simulated + status.observations.reused, size)
    words = f"{done:,} of the first stage's {size:,} replications simulated"
    if status.state == "running" and status.observations.simulated and done < size:
        pace = status.running_seconds / status.observations.simulated
        words += f", the rest in roughly {duration(pace * (size - done))}"
    return words


def size_text(status: StatusFields) -> str:
    """Such as "6 designs in 2 scenarios"."""
    designs = counted(status.design_count, "design")
    return designs if status.scenarios == 1 else f"{designs} in {status.scenarios:,} scenarios"


def _contenders(status: StatusFields) -> str:
    whole = counted(status.systems, "design")
    if status.scenarios > 1:
        whole = f"{status.systems:,} pairs of a design and a scenario"
    return f"{status.counts.contenders:,} of {whole}"


def progress_line(status: StatusFields) -> str:
    """One line on a job that is under way."""
    if words := _first_stage(status):
        return words
    parts = [
        size_text(status) if status.is_comparison else f"{_contenders(status)} left",
        counted(status.observations.used, "replication"),
    ]
    if status.gap and not status.result:
        parts.append(f"gap {outwards(status.gap)}")
    if status.active and status.remaining and status.remaining.seconds is not None:
        parts.append(f"roughly {duration(status.remaining.seconds)} to go")
    return ", ".join(parts)


def share_done(status: StatusFields) -> float:
    """For a bar: of the first stage while that lasts, and then of the forecast work."""
    counts, size = status.observations, status.first_stage_observations
    at_hand = counts.simulated + counts.reused
    if status.result:
        return 1.0
    if not status.remaining:
        return min(at_hand / size, 1.0) if size else 0.0
    # The designs that are left say little: the last few take most of the work.
    left = math.sqrt(
        status.remaining.observations
        * max(status.remaining.at_worst, status.remaining.observations)
    )
    return counts.used / max(counts.used + left, 1)


def guarantee_section(guarantee: Guarantee) -> Section:
    """A guarantee without its short form is no fine print: it is all that there is."""
    meaning = _KINDS[guarantee.kind] + (" It assumes:" if guarantee.assumptions else "")
    title, statement = f"Guarantee ({guarantee.kind})", guarantee.statement
    if guarantee.in_short:
        title, statement = FINE_PRINT, f"{title}: {statement}"
    return Section(title, [statement, meaning], guarantee.assumptions, tone=_tone(guarantee))


def _tone(guarantee: Guarantee) -> Tone:
    return "neutral" if guarantee.kind == "exact" else "caution"


def warning_sections(warnings: list[str]) -> list[Section]:
    return [Section("Warnings", points=warnings, tone="caution")] if warnings else []


def summarise(status: StatusFields) -> Summary:
    summary = _outcome(status)
    if status.reading:
        summary.sections.insert(0, Section("How the table was read", status.reading.lines))
    return summary


def _outcome(status: StatusFields) -> Summary:
    result, warnings = status.result, warning_sections(status.warnings)
    if not result:
        return Summary(*_HEADLINES[status.state], [*_so_far(status), *warnings, _effort(status)])
    summary, guarantee, opening = _answer(result, status.design_count), result.guarantee, []
    if guarantee.in_short:
        opening.append(Section("In short", [guarantee.in_short], tone=_tone(guarantee)))
    if result.explanation:
        title = "Why none" if result.nearest_misses else _EXPLAINS.get(result.outcome, "Why none")
        # A comparison's sentences are its answer. Elsewhere they explain the answer.
        place = 0 if result.intervals else len(opening)
        explanation = Section(title, points=result.explanation)
        if result.designs:  # they speak of the list, so they follow it
            summary.sections.insert(1, explanation)
        else:
            opening.insert(place, explanation)
    closing = [*warnings, guarantee_section(guarantee), _effort(status)]
    summary.sections = [*opening, *summary.sections, *closing]
    return summary


def _listed(names: list[str], count: int) -> list[str]:
    shown = names[:_MOST_LISTED]
    return shown + [f"and {count - len(shown):,} more"] * (count > len(shown))


def _answer(result: Result, designs: int) -> Summary:
    return _ANSWERS.get(result.outcome, _choice)(result, designs)


def _comparison(result: Result, designs: int) -> Summary:
    return Summary(f"Compared: {counted(designs, 'design')}", "good", table_sections(result))


def _each_scenario(result: Result, designs: int) -> Summary:
    answers = {one.name: _answer(one.result, designs) for one in result.by_scenario}
    table = [["Scenario", "Answer"], *([name, one.headline] for name, one in answers.items())]
    sections = [Section("Answers", table=table)]
    kind = result.guarantee.kind
    weakest = next((one for one in result.by_scenario if one.result.guarantee.kind == kind), None)
    for one in result.by_scenario[:_MOST_LISTED]:
        sections += _in_one_scenario(one, answers[one.name].sections)
    if weakest and kind != "exact":
        title = f"The guarantee with {weakest.name}"
        sections.append(Section(title, [weakest.result.guarantee.statement], tone="caution"))
    is_good = all(answer.tone == "good" for answer in answers.values())
    headline = f"An answer for each of {counted(len(answers), 'scenario')}"
    return Summary(headline, "good" if is_good else "caution", sections)


def _in_one_scenario(scenario: ScenarioResult, parts: list[Section]) -> list[Section]:
    """One section, and another for each table after the first."""
    result, lines = scenario.result, []
    if result.guarantee.claim == "within_gap" or result.gaps:  # each scenario has a gap of its own
        lines.append(result.guarantee.in_short)
    tables = [part for part in parts if part.table]
    for part in parts:
        text = "; ".join([*part.lines, *part.points])
        # A grid's name gives the design's params, and the title the scenario's.
        if not part.table and not text.startswith(f"{result.selected}, "):
            lines.append(f"{part.title}: {text}")
    table = tables[0].table if tables else []
    title = f"With {scenario.name}" + (f": {result.selected}" if result.selected else "")
    if result.designs:
        lines += tables[0].lines
    return [
        Section(title, lines, result.explanation, table),
        *(replace(part, title=f"{part.title}, with {scenario.name}") for part in tables[1:]),
    ]


def _list(headline: str, title: str, result: Result) -> Summary:
    sections = [list_section(result, title)] if result.designs else []
    if result.thresholds:
        limits = [f"{limit.output} {limit_text(limit)}" for limit in result.thresholds]
        sections.append(Section("Limits", points=_listed(limits, len(limits))))
    if result.still_open:
        names = _listed(result.still_open, result.still_open_count)
        sections.append(Section("Still open", points=names))
        headline += f", with {result.still_open_count:,} still open"
    is_met = all(bound.meets_limit for one in result.designs for bound in one.bounds)
    return Summary(headline, "good" if is_met and not result.still_open else "caution", sections)


def _trade_off(result: Result, designs: int) -> Summary:
    headline = f"The trade-off: {len(result.designs):,} of {counted(designs, 'design')}"
    return _list(headline, "The designs on the curve", result)


def _top(result: Result, designs: int) -> Summary:
    headline = f"A short list: {len(result.designs):,} of {counted(designs, 'design')}"
    summary = _list(headline, "The listed designs", result)
    for place, row in enumerate(summary.sections[0].table):
        row.insert(0, str(place or ""))
    return summary


_ANSWERS = {
    "compared": _comparison,
    "per_scenario": _each_scenario,
    "trade_off": _trade_off,
    "top": _top,
}


def _choice(result: Result, designs: int) -> Summary:
    met = [f"{limit.output} {limit_text(limit)}" for limit in result.thresholds]
    if result.outcome == "selected":
        tone: Tone = "good" if all(bound.meets_limit for bound in result.bounds) else "caution"
        return Summary(f"Selected: {result.selected}", tone, _selection(result))
    if result.feasible is not None and (result.feasible or result.still_open):
        names = _listed(result.feasible, len(result.feasible))
        sections = [Section("Feasible designs", points=names)] if names else []
        if result.still_open:
            names = _listed(result.still_open, result.still_open_count)
            sections.append(Section("Not settled", points=names))
        sections += [Section("Limits", points=met)] if met else []
        headline = f"Feasible: {len(result.feasible):,} of {counted(designs, 'design')}"
        if result.still_open_count:
            headline += f", with {result.still_open_count:,} not settled"
        return Summary(headline, "good" if result.feasible else "caution", sections)
    misses = [
        [
            miss.name,
            miss.missed.output,
            beside_a_limit(miss.mean, miss.missed.value, miss.missed.tolerance),
            limit_text(miss.missed),
        ]
        for miss in result.nearest_misses
    ]
    advice = ["To get an answer, loosen a limit or add other designs."]
    table = [["Design", "Output", "Estimate", "Must be"], *misses] if misses else []
    section = Section("Nearest misses" if misses else "What to try", advice, table=table)
    return Summary("No design was found to meet every constraint", "caution", [section])


def _selection(result: Result) -> list[Section]:
    sections = []
    params = [f"{key}={value_label(value)}" for key, value in (result.params or {}).items()]
    if params and ", ".join(params) != result.selected:  # a grid's name already says it
        shown = [param if len(param) < 200 else param[:197] + "..." for param in params]
        sections.append(Section("Params", [", ".join(_listed(shown, len(params)))]))
    table = [["Output", "Mean ± standard error", "Limit"]]
    for output in dict.fromkeys([*result.outputs, *(met.output for met in result.thresholds)]):
        estimate = result.outputs.get(output)
        limits = [limit_text(met) for met in result.thresholds if met.output == output]
        table.append([output, estimate_text(estimate) if estimate else "", " and ".join(limits)])
    if len(table) > 1:
        caveat = "These describe the sample. The guarantee covers the choice, not the estimates."
        table = table if result.thresholds else [row[:2] for row in table]
        sections.append(Section("Estimates", [caveat], table=table))
    known = {name: one.mean for name, one in result.outputs.items() if one.standard_error == 0}
    if bounds := [b for b in result.bounds if b.value is None or b.value != known.get(b.output)]:
        table = [["Output", "Its true mean is", "Limit shown to be met"]]
        sections.append(Section("Bounds", table=[*table, *map(_bound_row, bounds)]))
    if result.still_open:
        names = _listed(result.still_open, result.still_open_count)
        sections.append(Section("May still be the best", points=names))
    return sections


def _bound_row(bound: ProvedBound) -> list[str]:
    words = "unknown: too few replications"
    if bound.value is not None:
        value = outwards(bound.value, bound.relation == "at_most", digits=5)
        words = f"{bound.relation.replace('_', ' ')} {value}"
    return [bound.output, words, "yes" if bound.meets_limit else "no"]


def _so_far(status: StatusFields) -> list[Section]:
    sections = []
    if status.reason:
        sections.append(
            Section("Why", status.reason.splitlines(), tone=_HEADLINES[status.state][1])
        )
    if status.state == "failed":
        sections.append(Section("What to do", points=_AFTER_A_FAILURE))
    elif runs := len(status.next_runs):
        sections.append(Section("What to do", [_more_runs(runs)]))
    lines = _measured(status) if status.is_comparison else _standing(status)
    if status.remaining and status.state != "cancelled":
        seconds = status.remaining.seconds
        lines.append(
            f"Rough forecast: {counted(status.remaining.observations, 'more replication')}"
            + ("." if seconds is None else f", or {duration(seconds)}.")
        )
    tables = table_sections(status.provisional, "Provisional") if status.provisional else []
    return [*sections, Section("So far", lines), *tables]


def _measured(status: StatusFields) -> list[str]:
    if status.provisional:
        used = counted(status.observations.used, "replication")
        return [f"There are intervals for {size_text(status)}, from {used}. {PROVISIONAL_NOTE}"]
    if words := _first_stage(status):
        return [f"{words}. There are no intervals before that stage ends."]
    return ["There are no intervals yet."]


def _standing(status: StatusFields) -> list[str]:
    counts = status.counts
    lines = [
        f"Still in the running: {_contenders(status)}. "
        f"Ruled out: {counts.infeasible:,} by a limit, {counts.inferior:,} by another design."
    ]
    if words := _first_stage(status):
        lines = [f"{words}. No design is judged before that stage ends."]
    if status.gap is not None:
        lines.insert(0, _gap(status.gap))
    # Before any replication, a formula's cheapest design leads, which says nothing.
    if status.leader and status.observations.simulated + status.observations.reused:
        caveat = "unproved, with no guarantee" if status.gap is None else "not shown to be best"
        lines.insert(0, f"Leader ({caveat}): {status.leader}")
    return lines


def _more_runs(runs: int) -> str:
    return (
        f"Make the {counted(runs, 'run')} that it asks for, add the results to the table, and "
        "analyse it again. `--next FILE` writes the list; in Python it is `status.next_runs`."
    )


def _gap(gap: float) -> str:
    return (
        f"Gap: {outwards(gap)}. That is the most by which a design that clearly meets "
        "any limits may beat the leader, at the job's confidence and on its assumptions."
    )


def _effort(status: StatusFields) -> Section:
    counts = status.observations
    used = f"{counted(counts.used, 'replication')} used"
    if counts.reused:
        used += f", out of {counts.reused:,} from earlier results"
        used += f" and {counts.simulated:,} new ones" * bool(counts.simulated)
    elif counts.simulated > counts.used:
        surplus = "some in advance" if counts.used else "yet to be read"
        used += f" ({counts.simulated:,} simulated, {surplus})"
    if status.restarts:
        used += f", with {counted(status.restarts, 'model set-up')}"
    seed = "" if status.procedure == "table" else f", with seed {status.seed}"
    return Section(
        EFFORT,
        [
            f"{used}, in {duration(status.running_seconds)}.",
            f"Procedure {status.procedure} on {size_text(status)}{seed}.",
        ],
    )
