"""A comparison's intervals as text. Bounds are rounded outwards, so that they stay true."""

import math
from itertools import groupby

from simselect_schemas.progress import Interval, Provisional, Result
from simselect_schemas.wording.layout import Section
from simselect_schemas.wording.rounding import places_for

ROUGH_MARK = "~"
ROUGH_NOTE = f"{ROUGH_MARK} marks a rough result, which may not hold."
PROVISIONAL_NOTE = "These are provisional: they have no guarantee until the job has finished."
_OUTPUTS_ACROSS = 2


def interval_text(
    value: float | None, low: float | None, high: float | None, sign: str = ""
) -> str:
    """Such as 4.2 (3.1 to 5.4). `sign` is "+" for a difference."""
    if value is None:
        return "not simulated"
    if low is None or high is None:
        return f"{value:{sign}z.6g} (no interval)"
    if high == low or not -12 <= places_for(high - low, 2) <= 12:
        known = f"{value:{sign}z,.10g}"
        return known if high == low else f"{known} ({low:z.10g} to {high:z.10g})"
    places = max(places_for(high - low, 2), 0)
    low, high = math.floor(low * 10**places), math.ceil(high * 10**places)
    form = f"{sign}z,.{places}f"
    return f"{value:{form}} ({low / 10**places:{form}} to {high / 10**places:{form}})"


def mean_text(interval: Interval) -> str:
    return _marked(interval, interval_text(interval.mean, interval.low, interval.high))


def difference_text(interval: Interval) -> str:
    """With its verdict, in a word."""
    ends = (interval.difference_low, interval.difference_high)
    return _marked(interval, f"{interval_text(interval.difference, *ends, '+')} {interval.verdict}")


def cell_text(interval: Interval) -> str:
    """The difference if there is one, and otherwise the mean."""
    return difference_text(interval) if interval.verdict else mean_text(interval)


def _marked(interval: Interval, text: str) -> str:
    return f"{text} {ROUGH_MARK}" if interval.rough else text


def table_sections(shown: Result | Provisional, opening: str = "") -> list[Section]:
    """Designs by outputs for each scenario, a few outputs at a time. `opening` starts a title."""
    sections = []
    has_verdicts = any(interval.verdict for interval in shown.intervals)
    title = "The baseline's means, and differences from them" if has_verdicts else "Means"
    if opening:
        title = f"{opening}: {title.lower()}"
    for scenario, group in groupby(shown.intervals, lambda interval: interval.scenario):
        rows = [list(own) for _, own in groupby(group, lambda interval: interval.name)]
        for start in range(0, len(rows[0]), _OUTPUTS_ACROSS):
            parts = [row[start : start + _OUTPUTS_ACROSS] for row in rows]
            table = [["Design", "n", *(interval.output for interval in parts[0])]]
            table += [[one[0].name, f"{one[0].n:,}", *map(cell_text, one)] for one in parts]
            heading = f"{title}, with {scenario}" if scenario else title
            heading += " (continued)" * bool(start)
            sections.append(Section(heading, table=table, is_in_charts=True))
    if sections and any(interval.rough for interval in shown.intervals):
        sections[-1].lines.append(ROUGH_NOTE)
    if sections and (hidden := shown.interval_count - len(shown.intervals)):
        sections[-1].lines.append(f"{hidden:,} more results are in the job's intervals.")
    return sections
