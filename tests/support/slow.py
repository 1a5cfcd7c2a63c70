"""A pytest plugin that marks tests as `slow`, so that a new test need not remember to.

A test is slow if its code can start a process or a browser, or makes a Monte Carlo study. Its code
is its function, its fixtures, and whatever those name in the tests' own modules. A test that is
slow in another way, such as a Monte Carlo loop of its own, takes `@pytest.mark.slow`.
"""

import inspect
from functools import cache
from types import CodeType, ModuleType

import pytest

_SLOW_NAMES = {
    "subprocess",
    "multiprocessing",
    "sync_playwright",
    "LocalCluster",
    "NotebookClient",
    "run_study",
    "LEVEL",  # of a statistical check
}
_OWN_PACKAGES = ("tests.", "benchmarks.")
# It starts a server only for the tests that have "postgresql" among their parameters.
_EITHER_DATABASE = "new_location"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _is_slow(item):
            item.add_marker(pytest.mark.slow)


def _is_slow(item):
    parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
    if any(isinstance(value, str) and value == "postgresql" for value in parameters):
        return True
    fixtures = [found[-1].func for found in item._fixtureinfo.name2fixturedefs.values()]
    return any(map(_reaches_a_slow_name, [item.function, *filter(_is_own, fixtures)]))


@cache
def _reaches_a_slow_name(start):
    waiting = [start]
    seen = set()
    while waiting:
        function = inspect.unwrap(waiting.pop())
        if function in seen or not inspect.isfunction(function):
            continue
        seen.add(function)
        names = _names_in(function.__code__) - {_EITHER_DATABASE}
        if names & _SLOW_NAMES:
            return True
        waiting += _own_functions(function.__globals__, names)
    return False


def _names_in(code):
    inner = [_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _own_functions(namespace, names):
    """A class stands for all its methods, and a module for those of its names that are used."""
    for value in filter(_is_own, [namespace[name] for name in names if name in namespace]):
        if isinstance(value, ModuleType):
            yield from _own_functions(vars(value), names - {value.__name__.rpartition(".")[2]})
        elif inspect.isclass(value):
            yield from filter(inspect.isfunction, vars(value).values())
        elif inspect.isfunction(inspect.unwrap(value)):
            yield value


def _is_own(value):
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return isinstance(home, str) and home.startswith(_OWN_PACKAGES)
