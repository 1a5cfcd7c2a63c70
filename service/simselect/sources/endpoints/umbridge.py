"""The adapter for UM-Bridge, whose models map input vectors to output vectors, one at a time."""

import re
from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from simselect.sources.endpoints.link import Link, TimedOut
from simselect.sources.endpoints.values import as_rows
from simselect.sources.work import BadReply, Broken, Delivery, Order, Refused, Reply
from simselect_schemas import Info, UMBridgeModel
from simselect_schemas.base import suggestion

# Servers print outputs with Python's or C's own words, which no JSON parser knows.
_AS_JSON = {
    b"nan": b"NaN",
    b"-nan": b"NaN",
    b"inf": b"Infinity",
    b"-inf": b"-Infinity",
    b"True": b"true",
    b"False": b"false",
    b"None": b"null",
}
_BARE_WORD = re.compile(rb"(?<=[\[,\s])(%b)(?=[\],\s])" % b"|".join(_AS_JSON))


class UMBridge:
    """A balancer may queue a cluster job to learn a model's sizes. So they get `sizes_seconds`,
    as long as an evaluation, and are asked for only once.
    """

    def __init__(self, link: Link, model: UMBridgeModel, sizes_seconds: float) -> None:
        self._link, self._model, self._sizes_seconds = link, model, sizes_seconds
        self.input_sizes: list[int] | None = None

    async def info(self, seconds: float) -> Info:
        model = self._model
        served = self._field(await self._link.call("/Info", None, seconds), "models")
        if model.model not in served:
            hint = suggestion(model.model, [self._link.without_secret(str(n)) for n in served[:50]])
            raise BadReply(f"it serves no model {model.model!r}. {hint}")
        if self.input_sizes is None:
            inputs = await self._sizes("Input")
            outputs = await self._sizes("Output")
            if sum(outputs) != len(model.outputs) or sum(inputs) < len(model.inputs):
                raise BadReply(
                    f"the model takes {sum(inputs)} numbers and gives {sum(outputs)}, but `inputs` "
                    f"names {len(model.inputs)} and `outputs` {len(model.outputs)}"
                )
            self.input_sizes = inputs
        return Info(
            protocol=1,
            name=model.name or model.model,
            version=model.version,
            outputs=model.outputs,
            slots=model.slots,
            max_batch=1,
        )

    async def simulate(
        self, info: Info, orders: list[Order], outputs: Sequence[str], seconds: float
    ) -> Reply:
        (order,), model = orders, self._model
        config = {**model.config, model.seed_key: order.seed_of(0)}
        request = {"name": model.model, "input": self._vectors(order.params), "config": config}
        vectors = self._field(await self._link.call("/Evaluate", request, seconds), "output")
        is_nested = all(isinstance(vector, list) for vector in vectors)
        values = list(chain.from_iterable(vectors)) if is_nested else []
        if len(values) != len(model.outputs):
            raise BadReply(f"it gave {len(values)} outputs instead of {len(model.outputs)}")
        by_name = dict(zip(model.outputs, values, strict=True))
        if missing := [name for name in outputs if name not in by_name]:
            message = f"its registration names no output {missing[0]!r}"
            raise BadReply(message, "missing_output", missing[0])
        columns = [[by_name[name]] for name in outputs]
        given = {name: [value] for name, value in by_name.items()}
        return Reply([Delivery(*as_rows(order, columns, outputs, self._link), as_given=given)])

    def _vectors(self, params: dict[str, Any]) -> list[list[Any]]:
        """The params in the order of `inputs`, lists spliced in, cut into the model's vectors."""
        assert self.input_sizes is not None
        numbers: list[Any] = []
        for name in self._model.inputs:
            value = params.get(name)
            values = value if isinstance(value, list) else [value]
            if not all(isinstance(number, int | float) for number in values):
                raise Refused(
                    f"its input {name!r} needs a param that is a number or a list of them"
                )
            numbers += [int(number) if type(number) is bool else number for number in values]
        if len(numbers) != sum(self.input_sizes):
            raise Refused(
                f"it takes {sum(self.input_sizes)} numbers; the params hold {len(numbers)}"
            )
        return [numbers[a:b] for a, b in pairwise(accumulate(self.input_sizes, initial=0))]

    async def _sizes(self, side: str) -> list[int]:
        request = {"name": self._model.model, "config": self._model.config}
        try:
            body = await self._link.call(f"/{side}Sizes", request, self._sizes_seconds)
        except TimedOut as fault:
            raise Broken(
                f"/{side}Sizes gave {fault}. Register it with a larger `timeout_seconds`"
            ) from None
        sizes = self._field(body, f"{side.lower()}Sizes")
        if not all(type(size) is int and size >= 0 for size in sizes):
            raise BadReply(f"its /{side}Sizes are not whole numbers")
        return sizes

    def _field(self, body: bytes, name: str) -> list[Any]:
        if name == "output":
            body = _BARE_WORD.sub(lambda word: _AS_JSON[word[0]], body, len(self._model.outputs))
        answer = self._link.parse(body)
        if not isinstance(answer, dict) or not isinstance(answer.get(name), list):
            raise BadReply(f"its answer has no list `{name}`, as UM-Bridge would")
        return answer[name]
