"""How a model takes a design's params and the seed: as a dict and a number, or by keyword."""

import inspect
from collections.abc import Callable, Iterator
from inspect import Parameter
from typing import Any

from simselect_client.kit.models.faults import UnusableModel

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)

Call = Callable[..., Any]


class Arguments:
    """Calls `target` with a design's params, and then with the seed unless it is a set-up.

    `model(p, seed)` is ambiguous for a design whose only param is `p`. It gets the value first.
    A model that wants the dict fails on that, and the caller may then try it `as_dict`.
    """

    def __init__(self, target: Call, takes_seed: bool, batched: bool) -> None:
        self._target, self._takes_seed = target, takes_seed
        parameters = _parameters(target)
        named = [one for one in parameters if one.kind not in _STARRED]
        self._seed = _seed_among(named, batched) if takes_seed else None
        self._named = [one for one in named if one is not self._seed]
        self._starred = {one.kind for one in parameters} & set(_STARRED)
        self._leading = [one.name for one in named if one.kind in _POSITIONAL]
        self._by_position = [one for one in named if one.kind is Parameter.POSITIONAL_ONLY]
        self._calls: dict[tuple[str, ...], Call] = {}  # by the names of the params
        self.as_dict: bool | None = None  # in the ambiguous case; None until a call has shown it
        self.was_read = False  # whether a dict given on trial was looked into

    def call_for(self, params: dict[str, Any]) -> Call:
        """A function of (params, seed), or of (params) for a set-up."""
        names = tuple(params)
        if names in self._calls:
            return self._calls[names]
        if self.is_ambiguous(params):
            if self.as_dict or isinstance(params[self._named[0].name], dict):
                call = self._with_dict()
                if self.was_read or not self.as_dict:
                    return call
                return lambda params, *seed: call(_Watched(params, self), *seed)
            return self._with_keywords(params)
        takes_dict = self._takes_dict(params)
        self._calls[names] = self._with_dict() if takes_dict else self._with_keywords(params)
        return self._calls[names]

    def is_ambiguous(self, params: dict[str, Any]) -> bool:
        if not self._named or self._named[0].name not in params or not self._may_take_dict():
            return False
        return not self._unknown(params)

    def _may_take_dict(self) -> bool:
        first, *others = self._named
        has_value = first.default is not first.empty and first.default is not None
        if first.kind not in _POSITIONAL or (has_value and not isinstance(first.default, dict)):
            return False
        return all(one.default is not one.empty for one in others) and (
            self._seed is not None or not self._takes_seed
        )

    def _takes_dict(self, params: dict[str, Any]) -> bool:
        if self._takes_seed and self._seed is None:
            required = [one for one in self._named if one.default is one.empty]
            return len(required) <= 2 and (
                len(self._leading) >= 2 or Parameter.VAR_POSITIONAL in self._starred
            )
        if not self._named:
            return Parameter.VAR_POSITIONAL in self._starred
        is_optional = self._named[0].default is None
        if is_optional and params and all(name in self._leading for name in params):
            return False
        return self._may_take_dict()

    def _unknown(self, params: dict[str, Any]) -> list[str]:
        if Parameter.VAR_KEYWORD in self._starred:
            return [name for name in params if self._seed and name == self._seed.name]
        return [name for name in params if all(name != one.name for one in self._named)]

    def _with_dict(self) -> Call:
        target, seed = self._target, self._seed
        if seed is None or self._leading[1:2] == [seed.name]:
            return target
        if self._leading[:1] == [seed.name]:
            return lambda params, value: target(value, params)
        if seed.kind is Parameter.POSITIONAL_ONLY:
            between = [one.default for one in self._by_position[1 : self._leading.index(seed.name)]]
            return lambda params, value: target(params, *between, value)
        return lambda params, value: target(params, **{seed.name: value})

    def _with_keywords(self, params: dict[str, Any]) -> Call:
        if self._takes_seed and self._seed is None and Parameter.VAR_KEYWORD not in self._starred:
            raise UnusableModel(
                "the model needs a parameter called `seed`, or the two parameters (params, seed)"
            )
        takes = ", ".join(one.name for one in self._named) or "none"
        if unknown := self._unknown(params):
            raise UnusableModel(f"the model takes no param {unknown[0]!r}; it takes: {takes}")
        for one in self._named:
            if one.default is one.empty and one.name not in params:
                raise UnusableModel(
                    f"the model needs the param {one.name!r}; "
                    f"the design has: {', '.join(params) or 'none'}"
                )
        seed_name = self._seed.name if self._seed else "seed"

        def call(params: dict[str, Any], *seed: Any) -> Any:
            given = params | {seed_name: seed[0]} if seed else params
            leading = [given.pop(one.name, one.default) for one in self._by_position]
            return self._target(*leading, **given)

        return call


def taking_seed(instance: Call, batched: bool) -> Call:
    """A model that is set up, as a function of the seed alone."""
    parameters = _parameters(instance)
    seed = _seed_among(parameters, batched)
    if seed is None or (seed is parameters[0] and seed.kind in _POSITIONAL):
        return instance
    return lambda value: instance(**{seed.name: value})


def _parameters(target: Call) -> list[Parameter]:
    """A decorator's own parameters, unless it passes on whatever it gets."""
    try:
        own = inspect.signature(target, follow_wrapped=False).parameters.values()
        if any(one.kind is Parameter.VAR_POSITIONAL for one in own):
            own = inspect.signature(target).parameters.values()
    except (TypeError, ValueError):
        if hasattr(target, "__wrapped__"):
            return _parameters(target.__wrapped__)
        return [Parameter("arguments", Parameter.VAR_POSITIONAL)]
    return list(own)


def _seed_among(parameters: list[Parameter], batched: bool) -> Parameter | None:
    names = ("seeds", "seed") if batched else ("seed",)
    return next((one for name in names for one in parameters if one.name == name), None)


class _Watched(dict[str, Any]):
    """Params that tell whether the model took them for a dict."""

    def __init__(self, params: dict[str, Any], arguments: Arguments) -> None:
        super().__init__(params)
        self._arguments = arguments

    def __getattribute__(self, name: str) -> Any:
        if name in ("get", "items", "values", "pop", "copy", "setdefault"):
            self._arguments.was_read = True
        return super().__getattribute__(name)

    def __getitem__(self, name: str) -> Any:
        self._arguments.was_read = True
        return super().__getitem__(name)

    def __iter__(self) -> Iterator[str]:  # so that `**params` goes through `__getitem__`
        return super().__iter__()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
