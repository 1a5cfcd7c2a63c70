"""A job's `formulas` and `where`, worked out for all its systems, or many replications, at once.

Python's parser reads the text, and nothing is ever executed: this module walks the tree, and knows
only arithmetic, comparisons, `and`, `or`, `not`, `min`, `max` and `abs`. All numbers are floats and
the tree's size is limited, so the time is bounded too. It takes a slice of the systems at a time,
which bounds the memory.

A *fault*, such as a division by zero, travels beside each system's value. It matters only if it
reaches the result of a system that is kept, so `n > 0 and cost / n < 5` does what it says.
"""

import ast
import copy
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property, partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from simselect.jobs.roster import Roster
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput, JobSettings
from simselect_schemas.allowance import OBJECT, STEP, Cause, spend
from simselect_schemas.base import suggestion
from simselect_schemas.formulas import parsed, what_they_read
from simselect_schemas.limits import LARGEST_VALUE, MAX_SYSTEMS

_MOST_DEPTH, _MOST_PARTS = 200, 2_000  # of one formula, and of all together
_SLICE = 2**15
_NO_SYSTEMS = np.zeros(0, np.int64)
_ARITHMETIC: Mapping[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
# The signs of left − right for which each comparison is true.
_COMPARISONS: Mapping[type, tuple[int, ...]] = {
    ast.Lt: (-1,),
    ast.LtE: (-1, 0),
    ast.Eq: (0,),
    ast.NotEq: (-1, 1),
    ast.GtE: (0, 1),
    ast.Gt: (1,),
}
_FUNCTIONS: Mapping[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_ALLOWED = "Use numbers, params, + - * / // % **, comparisons, and, or, not, min, max and abs"
# Decimals are inexact, and 3 * 0.1 must not come out above a limit of 0.3.
_DIGITS = 14
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])  # all that a float holds exactly


class _Values(NamedTuple):
    """One entry for each system, or one for all."""

    numbers: Any
    faults: Any = 0  # the place in `Formulas._faults` of what went wrong; 0 if nothing did
    texts: Any = 0  # equal texts have equal codes; 0 for a number


class OnRows(NamedTuple):
    """One formula's value for each of some replications."""

    numbers: Floats
    fault: tuple[int, str] | None  # the first row that has no value, and why


class Formulas:
    """Raises `InvalidInput` for a formula that is malformed, naming it."""

    def __init__(
        self, formulas: Mapping[str, str], roster: Roster, noisy: Collection[str] = ()
    ) -> None:
        """The `noisy` ones read the model's outputs, and wait for `on_rows`."""
        self._roster = roster
        self._faults: dict[str, int] = {"": 0}
        self._texts: dict[str, int] = {}
        self._params: dict[str, tuple[_Values, Callable[[Ints], Ints]]] = {}
        self._plain = {name: text for name, text in formulas.items() if name not in noisy}
        self._noisy = {name: text for name, text in formulas.items() if name in noisy}
        # The work is done in copies, each for some rows, since several threads may read one job.
        self._systems = _NO_SYSTEMS  # of each row
        self._outputs: Mapping[str, Floats] = {}
        self._results: dict[str, _Values] = {}
        self._picked: dict[str, _Values] = {}  # params
        self._parts = 0
        self._work_out(self._plain)

    def on_rows(
        self, systems: Ints, outputs: Mapping[str, Floats], names: Iterable[str]
    ) -> dict[str, OnRows]:
        """These noisy formulas, for replications of `systems` that had `outputs`."""
        found = {name: OnRows(np.empty(len(systems)), None) for name in names}
        for rows in _slices(len(systems)):
            some = self._copy_for(systems[rows])
            some._outputs = {name: values[rows] for name, values in outputs.items()}
            some._results = {n: _picked(one, some._systems) for n, one in self._of_all.items()}
            some._work_out(self._noisy)
            if len(rows) and not rows[0]:
                spend(Cause.FORMULAS, STEP * (some._parts - self._parts) * len(systems))
            for name, one in found.items():
                one.numbers[rows], fault = self._numbers(some._results[name], rows)
                found[name] = OnRows(one.numbers, one.fault or fault)
        return found

    def values(self, name: str) -> Floats:
        """One formula's value for each system."""
        systems = np.arange(len(self._roster))
        return _rounded(self._checked(f"formulas.{name}", self._of_all[name], systems))

    def kept_by(self, where: str) -> Ints:
        """The systems for which a condition is true."""
        trial = self._at(_NO_SYSTEMS)
        trial._evaluate("where", where)
        spend(Cause.FORMULAS, STEP * trial._parts * len(self._roster))
        kept = []
        for systems in _slices(len(self._roster)):
            values = self._at(systems)._evaluate("where", where)
            kept.append(systems[self._checked("where", values, systems) != 0])
        if not any(map(len, kept)):
            raise InvalidInput.at("where", "is true for no design, so none is left")
        return np.concatenate(kept)

    @cached_property
    def _of_all(self) -> dict[str, _Values]:
        """The formulas that are not noisy, for all systems."""
        spend(Cause.FORMULAS, STEP * self._parts * len(self._roster))
        slices = [self._at(systems)._results for systems in _slices(len(self._roster))]
        sizes = list(map(len, _slices(len(self._roster))))
        return {name: _joined([some.pop(name) for some in slices], sizes) for name in self._plain}

    def _copy_for(self, systems: Ints) -> "Formulas":
        some = copy.copy(self)
        some._systems = systems
        some._picked = {}
        return some

    def _at(self, systems: Ints) -> "Formulas":
        some = self._copy_for(systems)
        some._results = {}
        some._parts = 0
        some._work_out(self._plain)
        return some

    def _work_out(self, formulas: Mapping[str, str]) -> None:
        for name, text in formulas.items():
            self._results[name] = self._evaluate(f"formulas.{name}", text)

    def _numbers(self, values: _Values, rows: Ints) -> OnRows:
        numbers, faults, _ = np.broadcast_arrays(*self._number(values)[:2], rows)
        if not faults.any():
            return OnRows(numbers.astype(float), None)
        first = (faults != 0).argmax()
        return OnRows(numbers.astype(float), (int(rows[first]), list(self._faults)[faults[first]]))

    def _checked(self, field: str, values: _Values, systems: Ints) -> Floats:
        numbers, fault = self._numbers(values, systems)
        if fault:
            name = self._roster.name(fault[0])
            hint = "" if field == "where" else ". Mend it, or leave that design out with `where`"
            raise InvalidInput.at(field, f"{fault[1]} for the design {name!r}{hint}")
        return numbers

    def _evaluate(self, field: str, text: str) -> _Values:
        try:
            with np.errstate(all="ignore"):
                return self._walk(parsed(text), _MOST_DEPTH)
        except SyntaxError as error:
            hint = "Compare with ==" if re.search(r"[^<>=!]=[^=]", text) else _ALLOWED
            message = f"cannot be read ({error.msg}). {hint}, and put odd names in `backticks`"
        except (RecursionError, MemoryError):
            message = "is too large. Simplify it, or let the model return this output"
        except (ValueError, OverflowError) as error:
            message = str(error)
        raise InvalidInput.at(field, message)

    def _walk(self, node: ast.expr, depth: int) -> _Values:
        self._parts += 1
        if not depth or self._parts > _MOST_PARTS:
            raise RecursionError

        def number(child: ast.expr) -> _Values:
            return self._number(self._walk(child, depth - 1))

        match node:
            case ast.Constant(value=str(text)):
                return _Values(0.0, 0, self._code(text))
            case ast.Constant(value=int(value) | float(value)):
                return self._result(np.float64(value))
            case ast.Name(id=name):
                return self._named(name)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Not() as sign):
                one = number(node.operand)
                signed = -one.numbers if isinstance(sign, ast.USub) else one.numbers
                return self._result(signed == 0 if isinstance(sign, ast.Not) else signed, one)
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                left, right = number(node.left), number(node.right)
                if isinstance(operator, ast.Div | ast.FloorDiv | ast.Mod):
                    right = self._spoilt(right, right.numbers == 0, "divides by zero")
                numbers = _ARITHMETIC[type(operator)](left.numbers, right.numbers)
                return self._result(numbers, left, right)
            case ast.BoolOp(op=operator):
                join = _both if isinstance(operator, ast.And) else _either
                return reduce(join, map(number, node.values))
            case ast.Compare(ops=operators) if all(type(op) in _COMPARISONS for op in operators):
                sides = (self._walk(side, depth - 1) for side in (node.left, *node.comparators))
                links = zip(pairwise(sides), operators, strict=True)
                return reduce(_both, (self._compared(a, op, b) for (a, b), op in links))
            case ast.Call(func=ast.Name(id="abs"), args=[argument], keywords=[]):
                one = number(argument)
                return self._result(np.abs(one.numbers), one)
            case ast.Call(func=ast.Name(id=name), args=[_, _, *_], keywords=[]) if (
                name in _FUNCTIONS
            ):
                found = reduce(partial(_folded, _FUNCTIONS[name]), map(number, node.args))
                return self._result(found.numbers, found)
        raise ValueError(f"cannot use `{ast.unparse(node)[:60]}`. {_ALLOWED}")

    def _named(self, name: str) -> _Values:
        if name in self._roster.param_names:
            return self._param(name)
        if name in self._results:
            return self._results[name]
        if name in self._outputs:
            return _Values(self._outputs[name])
        if name in self._noisy:
            raise ValueError(f"{name!r} depends on a scenario or on the model's outputs")
        if name in ("true", "false"):
            return _Values(np.float64(name == "true"))
        hint = suggestion(name, [*self._roster.param_names, *self._results])
        raise ValueError(f"{name!r} is neither a param nor an earlier formula. {hint}")

    def _param(self, name: str) -> _Values:
        if name not in self._params:
            self._params[name] = self._read_param(name)
        if name not in self._picked:
            values, places_of = self._params[name]
            self._picked[name] = _picked(values, places_of(self._systems))
        return self._picked[name]

    def _read_param(self, name: str) -> tuple[_Values, Callable[[Ints], Ints]]:
        distinct, places_of = self._roster.param_lookup(name)
        spend(Cause.FORMULAS, OBJECT * len(distinct))
        is_number = [isinstance(v, int | float) and abs(v) <= LARGEST_VALUE for v in distinct]
        numbers = np.array(
            [v if ok else 0 for v, ok in zip(distinct, is_number, strict=True)], float
        )
        texts = np.array([self._code(v) if isinstance(v, str) else 0 for v in distinct])
        unusable = ~np.array(is_number, bool) & (texts == 0)
        values = _Values(numbers, 0, texts if texts.any() else 0)
        return self._spoilt(values, unusable, f"finds no number or text under {name!r}"), places_of

    def _compared(self, left: _Values, operator: ast.cmpop, right: _Values) -> _Values:
        if not isinstance(operator, ast.Eq | ast.NotEq):
            left, right = self._number(left), self._number(right)
        lead = left.numbers - right.numbers
        is_level = np.abs(lead) <= 10.0 ** -(_DIGITS + 1) * np.abs(left.numbers)
        signs = np.where(left.texts != right.texts, 1, np.sign(lead) * ~is_level)
        return self._result(np.isin(signs, _COMPARISONS[type(operator)]), left, right)

    def _number(self, values: _Values) -> _Values:
        return self._spoilt(values, values.texts != 0, "meets text in place of a number")._replace(
            texts=0
        )

    def _result(self, numbers: Any, *operands: _Values) -> _Values:
        faults = reduce(_first_fault, (operand.faults for operand in operands), 0)
        values = _Values(np.asarray(numbers, float), faults)
        return self._spoilt(
            values, ~(np.abs(values.numbers) <= LARGEST_VALUE), "is huge or undefined"
        )

    def _spoilt(self, values: _Values, where: Any, fault: str) -> _Values:
        if not np.any(where):
            return values
        code = self._faults.setdefault(fault, len(self._faults))
        return values._replace(faults=_first_fault(values.faults, code * where))

    def _code(self, text: str) -> int:
        return self._texts.setdefault(text, len(self._texts) + 1)


def kept_by_where(job: JobSettings, designs: Roster) -> Ints:
    """`where` chooses among designs. It can use neither a scenario's params nor an output."""
    assert job.where
    reads = what_they_read(job.formulas, designs.param_names.__contains__)
    later = [name for name, one in reads.items() if one.outputs]
    kept = Formulas(job.formulas, designs, later).kept_by(job.where)
    if len(kept) > MAX_SYSTEMS:
        raise InvalidInput.at("where", f"keeps {len(kept):,} designs; the limit is {MAX_SYSTEMS:,}")
    return kept


def _rounded(numbers: Floats) -> Floats:
    """Fractions to `_DIGITS` digits, just as printing them would, but many times faster."""
    at = (numbers != np.rint(numbers)).nonzero()[0]
    places = _DIGITS - 1 - np.floor(np.log10(np.abs(numbers[at]))).astype(int)
    scale = _POWERS_OF_TEN[places.clip(0, len(_POWERS_OF_TEN) - 1)]
    scaled = numbers[at] * scale
    digits = np.rint(scaled)
    rounded = numbers.copy()
    rounded[at] = digits / scale
    # The product is inexact, which matters only at a tie. Nor does every number have such a scale.
    fits = (np.abs(scaled) > 10.0 ** (_DIGITS - 1)) & (np.abs(scaled) < 10.0**_DIGITS)
    unsure = at[~fits | (np.abs(scaled - digits) == 0.5)]
    distinct, homes = np.unique(numbers[unsure], return_inverse=True)
    spend(Cause.FORMULAS, OBJECT * len(distinct))
    rounded[unsure] = np.array([float(f"{n:.{_DIGITS}g}") for n in distinct.tolist()])[homes]
    return rounded


def _slices(count: int) -> Iterator[Ints]:
    """Of the positions up to `count`. There is always one."""
    for start in range(0, max(count, 1), _SLICE):
        yield np.arange(start, min(start + _SLICE, count))


def _joined(slices: list[_Values], sizes: list[int]) -> _Values:
    def whole(parts: tuple[Any, ...]) -> Any:
        if len(parts) == 1 or not any(map(np.ndim, parts)):
            return parts[0]
        return np.concatenate(list(map(np.broadcast_to, parts, sizes)))

    return _Values(*map(whole, zip(*slices, strict=True)))


def _folded(function: Callable[..., Any], left: _Values, right: _Values) -> _Values:
    return _Values(function(left.numbers, right.numbers), _first_fault(left.faults, right.faults))


def _picked(values: _Values, systems: Ints) -> _Values:
    return _Values(*(part[systems] if np.ndim(part) else part for part in values))


def _first_fault(one: Any, other: Any) -> Any:
    return np.where(one != 0, one, other)


def _both(left: _Values, right: _Values) -> _Values:
    return _then(left, left.numbers != 0, right)


def _either(left: _Values, right: _Values) -> _Values:
    return _then(left, left.numbers == 0, right)


def _then(left: _Values, goes_on: Any, right: _Values) -> _Values:
    """As in Python, the right side counts only where the left does not settle the matter."""
    numbers = np.where(goes_on, right.numbers, left.numbers)
    return _Values(numbers, _first_fault(left.faults, right.faults * goes_on))
