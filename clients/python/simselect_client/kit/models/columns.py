"""From whatever a model returns to one column of values for each output.

Nothing here judges a value, since only a job knows which outputs matter. A value that is no finite
number keeps its place as a few words that describe it, and a missing one as None.
"""

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simselect_client.kit.models.faults import UnusableModel

Value = float | str | None
Row = dict[str, Value]
# An array holds finite numbers only. A list may hold anything.
Column = NDArray[np.float64] | list[Value]


def row_of(result: Any) -> Row:
    """One observation. It is converted at once, as a model may reuse what it returned."""
    return {str(name): _value(value) for name, value in _by_name(result).items()}


def columns_of_rows(rows: Sequence[Row]) -> dict[str, Column]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def columns_of_batch(result: Any, count: int, wanted: Sequence[str] | None) -> dict[str, Column]:
    """What a batched model returned for `count` seeds. Outputs not wanted may be left out."""
    if type(result) is dict:
        clean = _clean_arrays(result, count, list(result) if wanted is None else wanted)
        if clean is not None:
            return clean
    elif isinstance(result, list):
        if len(result) != count:
            raise UnusableModel(f"the model returned {len(result)} results for {count} seeds")
        return columns_of_rows([row_of(item) for item in result])
    return {str(name): _any_column(values, count) for name, values in _by_name(result).items()}


def rows_of_block(block: Any) -> list[Row]:
    """The observations in what a batched generator yielded, however many they are."""
    if isinstance(block, list):
        return [row_of(item) for item in block]
    named = dict(_by_name(block).items())
    count = max((len(values) for values in named.values() if np.ndim(values)), default=1)
    lists = [as_list(_column(values, count)) for values in named.values()]
    return [dict(zip(map(str, named), row, strict=True)) for row in zip(*lists, strict=True)]


def as_list(column: Column) -> list[Value]:
    return column if isinstance(column, list) else column.tolist()


def _clean_arrays(
    result: dict[Any, Any], count: int, names: Sequence[str]
) -> dict[str, Column] | None:
    """The usual case at the cost of one copy and one test, or None if anything is unusual."""
    arrays = []
    for name in names:
        array = result.get(name)
        if type(array) is not np.ndarray or type(name) is not str:
            return None
        arrays.append(array)
    try:
        block = np.array(arrays)
    except ValueError:
        return None
    if block.shape != (len(arrays), count) or block.dtype.kind not in "fiub":
        return None
    block = block.astype(np.float64, copy=False)
    if np.count_nonzero(np.isfinite(block)) < block.size:
        return None
    return {name: block[index] for index, name in enumerate(names)}


def _any_column(values: Any, count: int) -> Column:
    """An output that no job reads may be anything, such as a sparse matrix."""
    try:
        return _column(values, count)
    except (TypeError, ValueError):
        return [f"a {type(values).__name__}"] * count


def _column(values: Any, count: int) -> Column:
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if not isinstance(values, list | tuple | range) and not getattr(values, "ndim", 0):
        # Repeating it would hide a model that is not batched at all behind a constant output.
        return ["a single value, not one for each seed"] * count
    if len(values) != count:
        return [f"{len(values)} values for {count} seeds"] * count
    clean = _clean_arrays({"": values}, count, [""])
    return clean[""] if clean else [_value(value) for value in values]


def _by_name(result: Any) -> Mapping[Any, Any]:
    if hasattr(result, "items"):  # a dict, a pandas Series or a DataFrame
        return result
    if hasattr(result, "_asdict"):
        return result._asdict()
    if dataclasses.is_dataclass(result):
        return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    if names := getattr(getattr(result, "dtype", None), "names", None):
        return {name: result[name] for name in names}
    raise UnusableModel(
        f"the model returned {reprlib.repr(result)}; "
        'return its outputs by name, such as {"cost": 1.5}'
    )


def _value(value: Any) -> Value:
    if type(value) is not float:
        if value is None or value is np.ma.masked:
            return None
        if not isinstance(value, float | int) and hasattr(value, "item"):
            try:
                value = value.item() if not np.ma.is_masked(value) else None
            except (ValueError, RuntimeError, TypeError):
                return f"a {type(value).__name__} of several values"
        if not isinstance(value, float | int | numbers.Real | Decimal):
            return ascii(value[:100]) if isinstance(value, str) else f"a {type(value).__name__}"
        try:
            value = float(value)
        except (OverflowError, ValueError):
            return "a number that no float can hold"
    return value if math.isfinite(value) else repr(value)
