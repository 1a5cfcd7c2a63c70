"""The report's charts, as SVG. Colours come from the page, and each state has a shape too.

Everything is built with `Markup.format`, which escapes what is put into it.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from simselect_schemas import Constraint, Objective, SystemStatus
from simselect_schemas.progress import ContendersPoint
from simselect_schemas.wording.vocabulary import printable

_SHAPES = {
    "infeasible": "m-3-3l6 6m0-6l-6 6",
    "inferior": "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "dormant": "m-3.5-3.5h7v7h-7z",
    "undecided": "m0-5l5 5-5 5-5-5z",
    "feasible": "m0-5l5 9h-10z",
    "star": "m0-9l2.6 5.6 6 .7-4.4 4.1 1.2 6-5.4-3-5.4 3 1.2-6-4.4-4.1 6-.7z",
}
_MEANINGS = {"infeasible": "judged infeasible", "inferior": "beaten by another"}
_LARGEST = 1e300  # beyond this, an axis's length overflows


class Star(NamedTuple):
    """The one system that stands out, if any, and what to call it."""

    name: str | None
    meaning: str


class _Point(NamedTuple):
    mean: float
    reach: float  # two standard errors

    @property
    def ends(self) -> tuple[float, float]:
        return self.mean - self.reach, self.mean + self.reach


class _Axis:
    """Maps values to pixels from `start` to `end`, with round numbers as ticks."""

    def __init__(self, values: Iterable[float], start: float, end: float, pad: float = 0.06):
        known = [max(-_LARGEST, min(value, _LARGEST)) for value in values]
        low, high = min(known), max(known)
        if high - low <= max(abs(low) * 1e-12, 1 / _LARGEST):
            low, high = low - (abs(low) / 10 + 1e-9 if low else 1), high + (abs(high) / 10 or 1)
        self.low, self.high = low - pad * (high - low), high + pad * (high - low)
        self.start, self.end = start, end

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + max(0, min(share, 1)) * (self.end - self.start), 1)

    def ticks(self, whole: bool = False) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / 6
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough * 0.999)
        step = max(step, 1) if whole else step
        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self(number * step), f"{number * step:z,.13g}") for number in steps]


def _point(system: SystemStatus, output: str) -> _Point | None:
    estimate = system.outputs.get(output)
    if estimate is None or estimate.mean is None:
        return None
    return _Point(estimate.mean, 2 * (estimate.standard_error or 0))


def _kind(system: SystemStatus, star: Star) -> str:
    return "star" if system.name == star.name else system.state


def _svg(width: int, height: int, label: str, parts: Iterable[Markup]) -> Markup:
    return Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>').format(
        width, height, label, Markup().join(parts)
    )


def _path(kind: str, outline: str) -> Markup:
    return Markup('<path class="{}" d="{}"/>').format(kind, outline)


def _text(x: float, y: float, text: str, kind: str = "", most: int = 60) -> Markup:
    text = printable(text if len(text) <= most else text[: most - 1] + "…")
    return Markup('<text x="{}" y="{}" class="{}">{}</text>').format(x, y, kind, text)


def _marker(system: SystemStatus, star: Star, x: float, y: float, bars: str) -> Markup:
    kind = _kind(system, star)
    return Markup('<g class="{}"><title>{}</title>{}{}</g>').format(
        kind, system.name[:80], _path("bar", bars), _path("mark", f"M{x} {y}{_SHAPES[kind]}")
    )


def _across(x: _Axis, top: float, bottom: float, title: str, whole: bool = False) -> list[Markup]:
    parts = [_text((x.start + x.end) / 2, bottom + 38, title, "title")]
    for at, label in x.ticks(whole):
        parts += [_path("grid", f"M{at} {top}V{bottom}"), _text(at, bottom + 17, label)]
    return parts


def _upward(y: _Axis, x: _Axis, title: str, whole: bool = False) -> list[Markup]:
    parts = [_text(0, y.end - 12, title, "title start")]
    for at, label in y.ticks(whole):
        parts.append(_path("grid", f"M{x.start} {at}H{x.end}"))
        parts.append(_text(x.start - 7, at + 4, label, "end"))
    return parts


def _zone_edges(constraint: Constraint | None) -> list[float]:
    if not constraint:
        return []
    return [q + side * constraint.half_width for q in constraint.thresholds for side in (-1, 1)]


def _zones(constraint: Constraint | None, x: _Axis, top: float, bottom: float) -> list[Markup]:
    edges, parts = _zone_edges(constraint), []
    for low, high in zip(edges[::2], edges[1::2], strict=True):
        parts.append(_path("zone", f"M{x(low)} {top}H{x(high)}V{bottom}H{x(low)}z"))
        parts.append(_path("threshold", f"M{x(low / 2 + high / 2)} {top}V{bottom}"))
    return parts


def scatter(
    systems: Sequence[SystemStatus], constraint: Constraint, objective: Objective, star: Star
) -> Markup:
    """The objective against one constraint."""
    points = [
        (system, across, up)
        for system in sorted(systems, key=lambda system: list(_SHAPES).index(_kind(system, star)))
        if (across := _point(system, constraint.output))
        and (up := _point(system, objective.output))
    ]
    if not points:
        return Markup()
    y = _Axis((end for _, _, up in points for end in up.ends), 276, 28)
    left = 16 + 7 * max(len(label) for _, label in y.ticks())
    ends = [end for _, across, _ in points for end in across.ends]
    x = _Axis(ends + _zone_edges(constraint), left, 446)
    better = "higher" if objective.goal == "max" else "lower"
    parts = _across(x, y.end, y.start, constraint.output)
    parts += _upward(y, x, f"{objective.output[:40]} ({better} is better)")
    parts += _zones(constraint, x, y.end, y.start)
    for system, across, up in points:
        at_x, at_y = x(across.mean), y(up.mean)
        (x0, x1), (y0, y1) = map(x, across.ends), map(y, up.ends)
        parts.append(_marker(system, star, at_x, at_y, f"M{x0} {at_y}H{x1}M{at_x} {y0}V{y1}"))
    return _svg(460, 322, f"{objective.output} against {constraint.output}", parts)


def ranking(
    systems: Sequence[SystemStatus],
    output: str,
    star: Star,
    descending: bool,
    constraint: Constraint | None = None,
) -> Markup:
    """One output, a row for each system."""
    points = [(system, point) for system in systems if (point := _point(system, output))]
    if not points:
        return Markup()
    points.sort(key=lambda pair: pair[1].mean, reverse=descending)
    bottom = 24 * len(points) + 8
    left = 20 + 7 * min(max(len(system.name) for system, _ in points), 40)
    ends = [end for _, point in points for end in point.ends]
    x = _Axis(ends + _zone_edges(constraint), left, 920)
    parts = _across(x, 0, bottom, output) + _zones(constraint, x, 0, bottom)
    for row, (system, point) in enumerate(points):
        y, (x0, x1) = 24 * row + 16, map(x, point.ends)
        parts.append(_text(left - 10, y + 4, system.name, "end", most=40))
        parts.append(_marker(system, star, x(point.mean), y, f"M{x0} {y}H{x1}"))
    return _svg(940, bottom + 46, f"{output} of each system", parts)


def decline(points: Sequence[ContendersPoint], systems: int, used: int) -> Markup:
    """The contenders left, against the observations used."""
    if not points or not used:
        return Markup()
    x, y = _Axis((0, used), 64, 910, pad=0), _Axis((0, systems), 190, 28, pad=0)
    steps = "".join(f"H{x(point.used)}V{y(point.contenders)}" for point in points)
    line = f"M{x.start} {y.end}{steps}H{x.end}"
    parts = _across(x, y.end, y.start, "observations used", whole=True)
    parts += _upward(y, x, "systems left", whole=True)
    parts += [_path("area", f"{line}V{y.start}H{x.start}z"), _path("line", line)]
    return _svg(940, 236, "Systems left against observations used", parts)


def legend(systems: Sequence[SystemStatus], star: Star) -> list[tuple[Markup, str]]:
    present = {_kind(system, star) for system in systems}
    key = Markup('<svg viewBox="0 0 20 20" aria-hidden="true" class="{}">{}</svg>')
    meanings = {**_MEANINGS, "star": star.meaning}
    return [
        (key.format(kind, _path("mark", f"M10 10{_SHAPES[kind]}")), meanings.get(kind, kind))
        for kind in reversed(_SHAPES)
        if kind in present
    ]
