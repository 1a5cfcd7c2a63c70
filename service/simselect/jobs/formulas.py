"""A job's `formulas` and `where`, worked out for all its systems, or many replications, at once.

Python's parser reads the text, and nothing is ever executed: this module walks the tree, and knows
only arithmetic, comparisons, `and`, `or`, `not`, `min`, `max` and `abs`. All numbers are floats and
the tree's size is limited, so the time is bounded too.

A *fault*, such as a division by zero, travels beside each system's value. It matters only if it
reaches the result of a system that is kept, so `n > 0 and cost / n < 5` does what it says.
"""

import ast
import copy
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from simselect.jobs.roster import Roster
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput, JobSettings
from simselect_schemas.base import suggestion
from simselect_schemas.formulas import parsed, what_they_read
from simselect_schemas.limits import LARGEST_VALUE

_MOST_DEPTH, _MOST_PARTS = 200, 2_000  # of one formula, and of all together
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
_parsed = lru_cache(maxsize=256)(parsed)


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
        self._parts = 0
        self._param = cache(self._read_param)
        self._noisy = {name: text for name, text in formulas.items() if name in noisy}
        self._systems: Ints | None = None  # of each row, if it is working on replications
        self._outputs: Mapping[str, Floats] = {}
        self._results: dict[str, _Values] = {}
        for name, text in formulas.items():
            if name not in noisy:
                self._results[name] = self._evaluate(f"formulas.{name}", text)

    def on_rows(
        self, systems: Ints, outputs: Mapping[str, Floats], names: Iterable[str]
    ) -> dict[str, OnRows]:
        """These noisy formulas, for replications of `systems` that had `outputs`."""
        rows = copy.copy(self)  # several threads may be reading one job
        rows._systems = systems
        rows._outputs = outputs
        rows._results = {name: _picked(one, systems) for name, one in self._results.items()}
        for name, text in self._noisy.items():
            rows._results[name] = rows._evaluate(f"formulas.{name}", text)
        found = {}
        for name in names:
            numbers, faults, _ = np.broadcast_arrays(
                *self._number(rows._results[name])[:2], systems
            )
            first = int((faults != 0).argmax()) if faults.any() else None
            fault = None if first is None else (first, list(self._faults)[faults[first]])
            found[name] = OnRows(numbers.astype(float), fault)
        return found

    def values(self, name: str) -> Floats:
        """One formula's value for each system."""
        numbers = self._checked(f"formulas.{name}", self._results[name])
        distinct, places = np.unique(numbers, return_inverse=True)
        rounded = [n if n.is_integer() else float(f"{n:.{_DIGITS}g}") for n in distinct.tolist()]
        return np.array(rounded)[places]

    def kept_by(self, where: str) -> Ints:
        """The systems for which a condition is true."""
        kept = self._checked("where", self._evaluate("where", where)).nonzero()[0]
        if not len(kept):
            raise InvalidInput.at("where", "is true for no design, so none is left")
        return kept

    def _checked(self, field: str, values: _Values) -> Floats:
        numbers, faults, _ = np.broadcast_arrays(
            *self._number(values)[:2], range(len(self._roster))
        )
        if faults.any():
            system = int(faults.nonzero()[0][0])
            fault, name = list(self._faults)[faults[system]], self._roster.name(system)
            hint = "" if field == "where" else ". Mend it, or leave that design out with `where`"
            raise InvalidInput.at(field, f"{fault} for the design {name!r}{hint}")
        return numbers.astype(float)

    def _evaluate(self, field: str, text: str) -> _Values:
        try:
            with np.errstate(all="ignore"):
                return self._walk(_parsed(text), _MOST_DEPTH)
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
                sides = [self._walk(side, depth - 1) for side in (node.left, *node.comparators)]
                return reduce(_both, map(self._compared, sides, operators, sides[1:]))
            case ast.Call(func=ast.Name(id="abs"), args=[argument], keywords=[]):
                one = number(argument)
                return self._result(np.abs(one.numbers), one)
            case ast.Call(func=ast.Name(id=name), args=[_, _, *_], keywords=[]) if (
                name in _FUNCTIONS
            ):
                parts = list(map(number, node.args))
                return self._result(reduce(_FUNCTIONS[name], (p.numbers for p in parts)), *parts)
        raise ValueError(f"cannot use `{ast.unparse(node)[:60]}`. {_ALLOWED}")

    def _named(self, name: str) -> _Values:
        if name in self._roster.param_names:
            values = self._param(name)
            return values if self._systems is None else _picked(values, self._systems)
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

    def _read_param(self, name: str) -> _Values:
        distinct, places = self._roster.param_values(name)
        is_number = [isinstance(v, int | float) and abs(v) <= LARGEST_VALUE for v in distinct]
        numbers = np.array(
            [v if ok else 0 for v, ok in zip(distinct, is_number, strict=True)], float
        )
        texts = np.array([self._code(v) if isinstance(v, str) else 0 for v in distinct])
        unusable = ~np.array(is_number) & (texts == 0)
        values = _Values(numbers[places], 0, texts[places] if texts.any() else 0)
        return self._spoilt(values, unusable[places], f"finds no number or text under {name!r}")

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
    return Formulas(job.formulas, designs, later).kept_by(job.where)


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
