"""What a formula's text shows without being worked out: the names that it reads, and its kind."""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from simselect_schemas.allowance import OBJECT, Cause, spend

_CONSTANTS = ("true", "false")
_PARTS = ast.Name | ast.Constant | ast.UnaryOp | ast.BinOp | ast.BoolOp | ast.Compare | ast.Call


@lru_cache(maxsize=128)
def parsed(text: str) -> ast.expr:
    """Raises as `ast.parse` does. A name that is not one word stands between backticks."""
    pieces = re.split(r"`([^`]+)`", " ".join(text.strip().splitlines()))
    quoted = {f"_quoted_{at}_": name for at, name in enumerate(pieces[1::2])}
    pieces[1::2] = quoted
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse("".join(pieces), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    return tree


class Reads(NamedTuple):
    outputs: list[str]  # of the model, also through earlier formulas
    is_condition: bool  # its value is 0 or 1


def what_they_read(
    formulas: Mapping[str, str], is_param: Callable[[str], bool]
) -> dict[str, Reads]:
    """A name that is neither a param nor an earlier formula is an output of the model."""
    spend(Cause.FORMULAS, OBJECT * sum(map(len, formulas.values())))
    found: dict[str, Reads] = {}
    for formula, text in formulas.items():
        try:
            tree: ast.expr | None = parsed(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            tree = None
        parts = [node for node in ast.walk(tree) if isinstance(node, ast.expr)] if tree else []
        if not tree or not all(isinstance(part, _PARTS) for part in parts):
            found[formula] = Reads([], False)  # working it out says what is wrong
            continue
        functions = {node.func for node in parts if isinstance(node, ast.Call)}
        outputs = []
        for node in parts:
            if not isinstance(node, ast.Name) or node in functions or node.id in _CONSTANTS:
                continue
            if node.id in found:
                outputs += found[node.id].outputs
            elif not is_param(node.id):
                outputs.append(node.id)
        found[formula] = Reads(list(dict.fromkeys(outputs)), _is_condition(tree, found))
    return found


def _is_condition(node: ast.expr, earlier: Mapping[str, Reads]) -> bool:
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return True
        case ast.BoolOp(values=values):
            return all(_is_condition(value, earlier) for value in values)
        case ast.Name(id=name):
            return name in earlier and earlier[name].is_condition
    return False
