"""Calls a simulator as the service would, and turns each breach of the protocol into a finding."""

import asyncio
import json
import math
import time
from collections.abc import Sequence
from typing import Any, Literal

import httpx
from pydantic import BaseModel, ValidationError

from simselect_schemas import Info, InvalidInput
from simselect_schemas.limits import MAX_REPLY_BYTES

Row = dict[str, Any]
_BUSY_SECONDS = 10


class Finding(BaseModel):
    check: str
    level: Literal["ok", "warning", "problem"]
    message: str
    mend: str | None = None


class Breach(Exception):
    """A problem after which nothing more can be learnt."""

    def __init__(self, check: str, message: str, mend: str) -> None:
        self.finding = Finding(check=check, level="problem", message=message, mend=mend)


def is_number(value: Any) -> bool:
    try:
        return isinstance(value, int | float) and math.isfinite(value)
    except OverflowError:
        return False


class Caller:
    info: Info

    def __init__(self, http: httpx.AsyncClient, params: dict[str, Any], timeout: float) -> None:
        self._http, self._params, self._timeout = http, params, timeout
        self.setup_seconds: list[float] = []

    async def read_info(self) -> Info:
        status, body = await self._call("GET", "/info", None, min(self._timeout, 30))
        mend = 'Answer GET /info with {"protocol": 1, "name": "...", "version": "1", "slots": 1}.'
        if status == 404:
            mend += " A UM-Bridge server speaks another protocol, which this check does not test."
        try:
            self.info = Info.model_validate(_json("info", status, body, mend))
        except ValidationError as error:
            faults = InvalidInput.from_pydantic(error.errors(include_input=False)).errors
            raise Breach("info", f"/info is wrong: {'; '.join(map(str, faults))}", mend) from None
        return self.info

    async def replications(self, *tasks: Sequence[int], start: int = 0) -> list[Row]:
        """One row for each seed of each task, in one request if `max_batch` allows."""
        most = self.info.max_batch or math.inf
        if sum(map(len, tasks)) <= most:
            return await self._simulate([{"start": start, "seeds": list(each)} for each in tasks])
        seeds = [seed for task in tasks for seed in task]
        return [row for seed in seeds for row in await self.replications([seed], start=start)]

    async def stretch(self, seed: int, start: int, count: int) -> list[Row]:
        rows: list[Row] = []
        while len(rows) < count:
            size = min(count - len(rows), self.info.max_batch or count)
            rows += await self._simulate(
                [{"seed": seed, "start": start + len(rows), "count": size}]
            )
        return rows

    async def status_for(self, **identity: str) -> int:
        """The answer to a request that is meant for another simulator or version."""
        task = {"seed": 1, "count": 1} if self.info.steady_state else {"seeds": [1]}
        request = self._request([{"start": 0, **task}]) | identity
        return (await self._call("POST", "/simulate", request, self._timeout))[0]

    def _request(self, tasks: list[dict[str, Any]]) -> dict[str, Any]:
        whole = [{"system": "check", "params": self._params, **task} for task in tasks]
        return {"simulator": self.info.name, "version": self.info.version, "tasks": whole}

    async def _simulate(self, tasks: list[dict[str, Any]]) -> list[Row]:
        status, body = await self._call("POST", "/simulate", self._request(tasks), self._timeout)
        shape = 'Answer {"results": [{"outputs": {"NAME": [one number a seed]}}]}, a result a task.'
        reply = _json("reply", status, body, self._about_params() if status >= 422 else shape)
        results = reply.get("results") if isinstance(reply, dict) else None
        if not isinstance(results, list) or len(results) != len(tasks):
            got = f"{len(results)} results" if isinstance(results, list) else "no list of `results`"
            raise Breach("reply", f"The reply to {len(tasks)} task(s) has {got}.", shape)
        rows: list[Row] = []
        for task, result in zip(tasks, results, strict=True):
            count = task.get("count") or len(task["seeds"])
            fields = result if isinstance(result, dict) else {}
            if error := fields.get("error"):
                detail = error.get("detail") if isinstance(error, dict) else error
                raise Breach("model", f"The model failed: {detail!s:.500}", self._about_params())
            outputs = fields.get("outputs")
            if not isinstance(outputs, dict) or not outputs:
                raise Breach("reply", "A result has no `outputs`.", shape)
            for name, values in outputs.items():
                if not isinstance(values, list) or len(values) != count:
                    got = f"{len(values)} values" if isinstance(values, list) else "no list"
                    message = f"Output {name[:100]!r} has {got} where {count} were asked for."
                    raise Breach("reply", message, shape)
            if (setup := fields.get("setup_seconds")) is not None:
                if not is_number(setup) or setup < 0:
                    mend = "Give the seconds as a number, or leave the field out."
                    raise Breach("reply", f"`setup_seconds` is {setup!r:.50}.", mend)
                self.setup_seconds.append(setup)
            rows += [{name: values[i] for name, values in outputs.items()} for i in range(count)]
        return rows

    def _about_params(self) -> str:
        if self._params:
            return "Mend the model, or the params given to it. Seeds run from 1 to 2147483647."
        return "The params were empty. Give a design's with --params JSON or --job FILE."

    async def _call(self, method: str, path: str, body: Any, timeout: float) -> tuple[int, bytes]:
        give_up = time.monotonic() + _BUSY_SECONDS
        while True:
            try:
                async with asyncio.timeout(timeout):
                    status, data = await self._exchange(method, path, body)
            except TimeoutError:
                raise Breach(
                    "connection",
                    f"{method} {path} had no whole answer within {timeout:g} seconds.",
                    "End each reply. If the model is that slow, raise --timeout, and register it "
                    "with a larger `timeout_seconds`.",
                ) from None
            except httpx.RequestError as error:
                raise Breach(
                    "connection",
                    f"{method} {path} got no answer: {str(error) or type(error).__name__}",
                    "Start the simulator, check its host and port, and look at its log.",
                ) from None
            if status not in (429, 503) or time.monotonic() > give_up:
                return status, data
            await asyncio.sleep(0.5)

    async def _exchange(self, method: str, path: str, body: Any) -> tuple[int, bytes]:
        data = bytearray()
        async with self._http.stream(method, path, json=body, timeout=None) as response:
            async for chunk in response.aiter_raw():
                data += chunk
                if len(data) > MAX_REPLY_BYTES:
                    message = f"The reply to {path} is larger than {MAX_REPLY_BYTES:,} bytes."
                    raise Breach("reply", message, "Send only the outputs, or set `max_batch`.")
        return response.status_code, bytes(data)


_MEND_BY_STATUS = {
    401: "Give the simulator's token with --token or SIMSELECT_SIMULATOR_TOKEN.",
    403: "Call it as 127.0.0.1 or by the name that it advertises, and check the token.",
    409: "Accept the name and version that /info gives.",
    429: "It stayed busy. Check it while no job is using it.",
    503: "It stayed unavailable. Check it once it has workers.",
}


def _json(check: str, status: int, body: bytes, mend: str) -> Any:
    excerpt = body[:200].decode(errors="replace")
    if 300 <= status < 400:
        raise Breach(check, f"It redirects ({status}).", "Give the final URL; none is followed.")
    if status != 200:
        raise Breach(check, f"It answered {status}: {excerpt}", _MEND_BY_STATUS.get(status, mend))
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise Breach(check, f"Its answer is not JSON: {excerpt}", mend) from None
