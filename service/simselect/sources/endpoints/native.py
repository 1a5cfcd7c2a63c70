"""The adapter for simselect's own protocol: `GET /info` and `POST /simulate`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from simselect.sources.endpoints.link import Link
from simselect.sources.endpoints.values import as_rows
from simselect.sources.work import BadReply, Delivery, Failure, Order, Reply
from simselect_schemas import Info, InvalidInput


class Native:
    def __init__(self, link: Link) -> None:
        self._link = link

    async def info(self, seconds: float) -> Info:
        answer = self._link.parse(await self._link.call("/info", None, seconds))
        try:
            return Info.model_validate(answer)
        except ValidationError as error:
            mistake = InvalidInput.from_pydantic(error.errors()).errors[0]
            raise BadReply(f"its /info does not follow protocol 1 ({mistake})") from None

    async def simulate(
        self, info: Info, orders: list[Order], outputs: Sequence[str], seconds: float
    ) -> Reply:
        request = {
            "simulator": info.name,
            "version": info.version,
            "tasks": list(map(_task, orders)),
        }
        reply = self._link.parse(await self._link.call("/simulate", request, seconds))
        results = reply.get("results") if isinstance(reply, dict) else None
        if not isinstance(results, list) or len(results) != len(orders):
            raise BadReply(f"its answer needs `results`, one for each of the {len(orders)} tasks")
        deliveries = [self._delivery(*pair, outputs) for pair in zip(orders, results, strict=True)]
        # It only guides the size of requests, so a bad one is not worth any observation.
        worked = reply.get("seconds")
        return Reply(deliveries, worked if _is_seconds(worked) else None)

    def _delivery(self, order: Order, result: Any, outputs: Sequence[str]) -> Delivery:
        """A flaw in one result spoils no other result of the same reply."""
        try:
            if not isinstance(result, dict):
                raise BadReply("a result is not an object")
            good, failure = self._failure(order, result.get("error"))
            columns = [self._column(result.get("outputs"), name, good, failure) for name in outputs]
            setup = result.get("setup_seconds")
            if setup is not None and not _is_seconds(setup):
                raise BadReply("`setup_seconds` is not a number of seconds")
        except BadReply as flaw:
            return Delivery(np.empty((0, len(outputs))), flaw.failure_of(order))
        rows, flaw_in_values = as_rows(order, columns, outputs, self._link)
        found = result["outputs"] if good else {}
        return Delivery(rows, flaw_in_values or failure, setup, found)

    def _failure(self, order: Order, error: Any) -> tuple[int, Failure | None]:
        """How many values the result must hold, and why no more."""
        if error is None:
            return order.count, None
        index = error.get("index") if isinstance(error, dict) else None
        if type(index) is not int or not 0 <= index < order.count:
            raise BadReply(f"`error` needs an `index` from 0 to {order.count - 1}")
        detail = self._link.without_secret(str(error.get("detail")))
        return index, Failure.of_model(order, index, error.get("kind"), detail)

    def _column(self, found: Any, name: str, count: int, failure: Failure | None) -> list[Any]:
        if count == 0:
            return []
        if not isinstance(found, dict):
            raise BadReply("a result has no object `outputs`")
        if name not in found:
            others = self._link.without_secret(", ".join(list(found)[:20])) or "none"
            message = f"the answer lacks the output {name!r}; it has {others}"
            raise BadReply(message, "missing_output", name)
        values = found[name]
        if not isinstance(values, list):
            raise BadReply(f"the output {name!r} is not a list of values")
        if len(values) < count or (len(values) > count and not failure):
            raise BadReply(f"the answer has {len(values)} values of {name!r} instead of {count}")
        return values[:count] if failure else values


def _is_seconds(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1e9


def _task(order: Order) -> dict[str, Any]:
    task = {"system": order.system, "params": order.params, "start": order.start}
    if order.steady_state:
        return {**task, "seed": order.seed_of(0), "count": order.count}
    return {**task, "seeds": order.seeds.tolist()}
