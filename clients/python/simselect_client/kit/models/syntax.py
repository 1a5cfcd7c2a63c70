"""What one function's code says, and how it uses the names around it.

The syntax tree is the same on every Python, and has no comments or line numbers. But a file can be
edited after it was loaded, so a tree counts only if it compiles to the code that really runs.
Without one there is the bytecode, and every name in it is taken to be read as a whole.
"""

import ast
import dis
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

Step = tuple[str, Any]  # (".", attribute) or ("[", constant key)
_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_ADDERS = {"append", "appendleft", "add", "extend", "update", "clear"}
_BLANKS = {"{}", "dict()", "OrderedDict()", "collections.OrderedDict()"}
# How a call is compiled depends on the statements around the function, as in a notebook's cell.
_INCIDENTAL = {"PUSH_NULL", "EXTENDED_ARG", "NOP"}


class Use(NamedTuple):
    """One mention of a name, such as `settings.rates["day"]`."""

    name: str
    path: tuple[Step, ...]
    only_writes: bool


class Reading(NamedTuple):
    text: str
    uses: list[Use]  # of its globals, its closure and what it imports
    imports: dict[str, tuple[int, str, str | None]]  # by name: level, module and attribute


def read_code(code: CodeType) -> Reading:
    linecache.checkcache(code.co_filename)
    return _read(code, "".join(linecache.getlines(code.co_filename)))


@functools.lru_cache(1_024)
def _read(code: CodeType, source: str) -> Reading:
    imports = _imports(code)
    names = {*code.co_freevars, *imports} | {
        step.argval
        for inner in _nested(code)
        for step in dis.get_instructions(inner)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    }
    found = _definition(code, source)
    if found is None:
        return Reading(_bytecode(code), [Use(name, (), False) for name in sorted(names)], imports)
    function, module = found
    parents = {child: node for node in ast.walk(function) for child in ast.iter_child_nodes(node)}
    uses: list[Use] = []
    for name in sorted(names):
        mentions = _mentions(name, function)
        if not mentions:  # `__class__`, or a private name
            uses.append(Use(name, (), False))
        elif not _is_memo(name, [parents[mention] for mention in mentions], module):
            uses += dict.fromkeys(_use(mention, parents) for mention in mentions)
    return Reading(_text(function), uses, imports)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imports(code: CodeType) -> dict[str, tuple[int, str, str | None]]:
    found: dict[str, tuple[int, str, str | None]] = {}
    for inner in _nested(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname not in _INCIDENTAL]
        level, module, is_from = 0, "", False
        for at, step in enumerate(steps[:-1]):
            if step.opname == "IMPORT_NAME":
                level, module = steps[at - 2].argval, step.argval
                is_from = steps[at - 1].argval is not None
            after = steps[at + 1]
            if step.opname in ("IMPORT_NAME", "IMPORT_FROM") and after.opname.startswith("STORE"):
                name = after.argval if isinstance(after.argval, str) else after.argval[0]
                # `import a.b` binds a, and `import a.b as c` binds a.b.
                attribute = step.argval if is_from else None if step.opname == "IMPORT_NAME" else ""
                found[name] = level, module, attribute
    return found


@functools.lru_cache(32)
def _parsed(source: str) -> tuple[ast.Module, list[CodeType]] | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            whole = compile(tree, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    return tree, list(_nested(whole))


def _definition(code: CodeType, source: str) -> tuple[_Function, ast.Module] | None:
    parsed = _parsed(source)
    if parsed is None:
        return None
    tree, compiled = parsed
    place = code.co_name, code.co_firstlineno
    twins = [other for other in compiled if (other.co_name, other.co_firstlineno) == place]
    nodes = [node for node in ast.walk(tree) if isinstance(node, _Function)]
    nodes = [node for node in nodes if _place(node) == place]
    if len(twins) == len(nodes) == 1 and _bytecode(twins[0]) == _bytecode(code):
        return nodes[0], tree
    return None


def _place(node: _Function) -> tuple[str, int]:
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min(part.lineno for part in (node, *node.decorator_list))


def _bytecode(code: CodeType) -> str:
    steps = list(dis.get_instructions(code))
    kept = [step for step in steps if step.opname not in _INCIDENTAL]
    words = [repr((code.co_varnames, code.co_argcount, code.co_kwonlyargcount))]
    for step in kept:
        value = step.argval
        if step.opcode in dis.hasjrel:
            value = sum(other.offset < value for other in kept)
        elif isinstance(value, CodeType):
            value = _bytecode(value)
        elif isinstance(value, frozenset):
            value = sorted(map(repr, value))
        words.append(f"{step.opname.replace('LOAD_METHOD', 'LOAD_ATTR')} {value!r}")
    return ";".join(words)


def _text(node: Any) -> str:
    """As `ast.dump`, less docstrings and the empty fields in which Python versions differ."""
    if isinstance(node, list):
        return f"[{','.join(filter(None, map(_text, node)))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return ""
    parts = (f"{name}={_text(part)}" for name, part in sorted(ast.iter_fields(node)) if part)
    return f"{type(node).__name__}({','.join(parts)})"


def _mentions(name: str, tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id == name]


def _use(mention: ast.Name, parents: dict[ast.AST, ast.AST]) -> Use:
    node: ast.Name | ast.Attribute | ast.Subscript = mention
    path: list[Step] = []
    is_constant = True
    while isinstance(outer := parents[node], ast.Attribute | ast.Subscript) and outer.value is node:
        if isinstance(outer, ast.Attribute):
            path += [(".", outer.attr)] * is_constant
        elif is_constant and isinstance(outer.slice, ast.Constant):
            path.append(("[", outer.slice.value))
        else:
            is_constant = False
        node = outer
    adds = (
        isinstance(node, ast.Attribute)
        and node.attr in _ADDERS
        and isinstance(outer, ast.Call)
        and outer.func is node
        and isinstance(parents[outer], ast.Expr)
    )
    return Use(mention.id, tuple(path), adds or not isinstance(node.ctx, ast.Load))


def _is_memo(name: str, contexts: list[ast.AST], module: ast.Module) -> bool:
    """Whether it is a dict that starts empty, and that this function alone fills and looks up."""
    stores = 0
    for node in contexts:
        if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Constant):
            stores += isinstance(node.ctx, ast.Store)
        elif not isinstance(node, ast.Compare) and getattr(node, "attr", "") != "get":
            return False
    if not stores or len(_mentions(name, module)) != len(contexts) + 1:
        return False
    return any(
        node.value is not None and ast.unparse(node.value) in _BLANKS
        for node in ast.walk(module)
        if isinstance(node, ast.Assign | ast.AnnAssign) and _mentions(name, node)
    )
