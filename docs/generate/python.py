"""python.md: the public functions and classes. A test runs its examples in order."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

from pydantic import BaseModel

from docs.generate import commands
from docs.generate.docstrings import Docstring
from docs.generate.markdown import Undescribed, anchor, described, fenced, prose, table
from simselect import Job, Status
from simselect.files import TableSource
from simselect_client import Client

_KIT = "simselect simulator serve"
_SHOP = """
import random

import simselect


def shop(stock, seed):
    demand = random.Random(seed).gauss(100, 20)
    return {"profit": 5 * min(stock, demand) - 2 * stock}


job = {
    "grid": {"stock": [80, 100, 120]},
    "objective": {"output": "profit", "goal": "max", "indifference": 10},
    "seed": 1,
}
runs = [
    {"stock": stock, "seed": seed, **shop(stock, seed)}
    for stock in (80, 100, 120)
    for seed in range(100)
]
"""


class Module(NamedTuple):
    name: str
    introduction: str
    set_up: str
    first: tuple[str, ...]  # The rest of its `__all__` follows these.


_MODULES = (
    Module(
        "simselect",
        "The examples of this page share this model, job and table of runs.",
        _SHOP,
        ("select", "analyse", "compare", "Status"),
    ),
    Module(
        "simselect_client",
        "These examples need a running `simselect serve`. The first goes on until you stop it, so "
        "run it in a process of its own.",
        "import asyncio\n\nimport simselect_client",
        ("serve", "Client"),
    ),
    Module(
        "simselect.files",
        "These read job files and tables of designs, as `select` and the command line do.",
        "import json\nfrom pathlib import Path\n\nfrom simselect import files",
        ("read_job",),
    ),
    Module(
        "simselect.study",
        "A study measures how often a procedure is right, and how much it simulates.",
        "from simselect import study",
        ("run_study", "StudyResult", "Measured"),
    ),
    Module(
        "simselect.stats.estimators",
        "Successive values of one long run are correlated, so their sample variance makes the mean "
        "look surer than it is. These estimate the right figure.",
        "import numpy as np\n\nfrom simselect.stats import estimators\n\n"
        "values = np.random.default_rng(1).standard_normal(10_000)",
        ("estimate", "Estimate"),
    ),
)
# Their docstrings are also in the JSON Schemas, where Python has no place.
_ADDED = {
    Job: (
        "Its arguments are [the job's fields](job.md), and bad ones raise pydantic's "
        "`ValidationError`. A dict with the same fields serves in `select` and `analyse`.",
        "print(simselect.Job(**job).objective.output)",
    ),
    Status: (
        "Its attributes are [the status's fields](status.md). As the last line of a notebook's "
        "cell, it shows itself as a summary with charts.",
        "for design in simselect.select(job, shop).to_records():\n"
        '    print(design["stock"], design["n"], design["profit"], design["reason"])',
    ),
    TableSource: ("[The job's page](job.md#designs-from-a-table) lists them.", None),
}
_METHODS = {
    Status: ("summary", "to_records", "to_pandas", "intervals"),
    Client: tuple(name for name in vars(Client) if not name.startswith("_")),
}


def blocks() -> Iterator[str]:
    yield "# Python API"
    for module in _MODULES:
        imported = import_module(module.name)
        public = {name: getattr(imported, name) for name in (*module.first, *imported.__all__)}
        yield f"## `{module.name}`"
        yield prose(module.introduction)
        yield fenced("python", module.set_up)
        for name, one in public.items():
            yield from _entry(name, one, public)


def _entry(name: str, one: Any, neighbours: dict[str, Any]) -> Iterator[str]:
    docstring = Docstring(one)
    more, example = _ADDED.get(one, ("", None))
    yield f"### `{name}`"
    if not docstring.attributes and one not in _ADDED and not _is_an_error(one):
        _check_arguments(one, docstring, neighbours)
        yield fenced("text", _call(name, one, width=80))
    text = docstring.text.replace(f"`{_KIT}`", f"[`{_KIT}`](commands.md{anchor(_KIT)})")
    yield prose(f"{text}\n\n{more}")
    for title, items in (("Argument", docstring.arguments), ("Attribute", docstring.attributes)):
        yield table([title, "Meaning"], [[f"`{key}`", text] for key, text in items.items()])
    if docstring.returns:
        yield prose(f"**Returns:** {docstring.returns}")
    for error, cause in docstring.raises.items():
        yield prose(f"**Raises `{error}`:** {cause}")
    example = example or docstring.example
    if not example:
        raise Undescribed(f"{name} needs an example")
    yield fenced("python", example)
    methods = [_method(getattr(one, method)) for method in _METHODS.get(one, ())]
    yield table(["Method", "Gives", "Meaning"], methods)


def _is_an_error(one: Any) -> bool:
    return inspect.isclass(one) and issubclass(one, Exception)


def _check_arguments(one: Any, docstring: Docstring, neighbours: dict[str, Any]) -> None:
    """A docstring may say that its other arguments are "those of `another`"."""
    known = set(docstring.arguments)
    lender = re.search(r"those\s+of\s+`([^`]+)`", docstring.text)
    if lender and lender[1] in neighbours:
        known |= set(_argument_names(neighbours[lender[1]]))
    elif lender:
        known |= {param.name for param in commands.every()[lender[1]].params}
    if missing := set(_argument_names(one)) - known:
        raise Undescribed(f"{one.__name__} needs a description of {', '.join(sorted(missing))}")
    if inspect.isfunction(one) and not docstring.returns and not lender:
        raise Undescribed(f"{one.__name__} needs a description of its result")


def _argument_names(one: Any) -> list[str]:
    if inspect.isclass(one) and issubclass(one, BaseModel):
        return list(one.model_fields)
    return [name for name in inspect.signature(one).parameters if name != "self"]


def _call(name: str, one: Any, width: int | None = None) -> str:
    """Its signature, without the types."""
    words = []
    for argument in inspect.signature(one).parameters.values():
        if argument.kind is argument.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if callable(argument.default) and argument.default is not argument.empty:
            words.append(f"{argument.name}=…")
        elif argument.name != "self":
            words.append(str(argument.replace(annotation=argument.empty)))
    lines = [f"{name}("]
    for word in [f"{word}, " for word in words]:
        if width and len(lines[-1] + word) > width:
            lines[-1] = lines[-1].rstrip()
            lines.append("    ")
        lines[-1] += word
    return "\n".join(lines).removesuffix(", ") + ")"


def _method(method: Any) -> list[str]:
    """A method's text must name each of its arguments, but for the `id` of a job."""
    text = described(Docstring(method).text, method.__name__)
    for argument in _argument_names(method):
        if argument != "id" and f"`{argument}`" not in text:
            raise Undescribed(f"{method.__qualname__} needs a description of {argument}")
    result = inspect.formatannotation(inspect.signature(method).return_annotation)
    result = re.sub(r"\w+\.", "", result)
    # The blocking client turns each of these into a plain iterator.
    result = re.sub(r"AsyncGenerator\[(.*), None\]", r"Iterator[\1]", result)
    gives = "" if result in ("None", "Any") else f"`{result}`"
    return [f"`{_call(method.__name__, method)}`", gives, text]
