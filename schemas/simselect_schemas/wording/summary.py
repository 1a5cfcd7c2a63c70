"""A status in plain words, for people who have not read the papers."""

import math

from simselect_schemas.designs import value_label
from simselect_schemas.progress import Guarantee, Result, StatusFields, Threshold
from simselect_schemas.wording.layout import Section, Summary, Tone
from simselect_schemas.wording.vocabulary import counted, duration, estimate_text, limit_text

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


def _first_stage(status: StatusFields) -> str | None:
    """How far it has come, while it lasts. It is often most of a job."""
    size = status.first_stage_observations
    if status.observations.used or not size:
        return None
    done = min(status.observations.simulated, size)
    words = f"{done:,} of the first stage's {size:,} observations simulated"
    if status.state == "running" and 0 < done < size:
        words += f", the rest in roughly {duration(status.running_seconds * (size / done - 1))}"
    return words


def progress_line(status: StatusFields) -> str:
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


def summarise(status: StatusFields) -> Summary:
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
    if not limit.tolerance:
        return f"{mean:.15g}"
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


def _so_far(status: StatusFields) -> list[Section]:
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


def _cost(status: StatusFields) -> Section:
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
