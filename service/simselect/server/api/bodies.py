"""Reading request bodies within one allowance each, and away from the event loop.

FastAPI would parse and check a body of 100,000 systems on the loop, and stall every poll. So the
routes read theirs here, and name the model only for the API reference.

A request may cost far more than its size shows. So all uploads take turns, and with them every
other body that proves to need more than a small allowance.
"""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

import numpy as np
import pydantic_core
from fastapi import HTTPException, Request
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect

from simselect.questions.catalogue import arrangement_of
from simselect.server.memory.freeing import give_back
from simselect.server.uploads.process import Reader, ReaderLost
from simselect_schemas import InvalidInput, Job
from simselect_schemas.allowance import LETTER, OBJECT, Allowance, Cause, TooCostly, spend
from simselect_schemas.limits import (
    MAX_BODY_BYTES,
    MAX_BODY_CONTAINERS,
    MAX_BODY_VALUES,
    MAX_NESTING,
)

Model = TypeVar("Model", bound=BaseModel)

_SMALL_POINTS = 2_000_000
_MOST_WAITING = 100
_LEAST_READER_BYTES = 700 * 2**20
_SMALL_BYTES = 2**16
_MOST_BUFFERED_BYTES = 4 * MAX_BODY_BYTES
_UPLOAD_SECONDS = 300


def documented(
    model: type[BaseModel], example: dict[str, Any], required: bool = True
) -> dict[str, Any]:
    """`openapi_extra` for a route that takes this model as its body."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": required, "content": content}}


class Bodies:
    """Bounds the memory of all bodies together, and not only of each."""

    def __init__(self, memory_of_jobs: int = 0) -> None:
        self._buffered = 0
        self._waiting = 0
        self._turn = asyncio.Lock()
        self._reader = Reader(max(_LEAST_READER_BYTES, memory_of_jobs // 2))
        # Every thread that computes makes polls wait for the interpreter, so there are few.
        self._small_thread = ThreadPoolExecutor(1, "simselect-small-bodies")
        self._large_thread = ThreadPoolExecutor(1, "simselect-large-bodies")

    @asynccontextmanager
    async def uploaded(self, request: Request) -> AsyncIterator[tuple[bytes, Reader]]:
        """The body, and the process that reads it, which is the caller's during the block."""
        async with self._received(request) as body, self._in_turn(request):
            yield body, self._reader

    @asynccontextmanager
    async def parsed(self, request: Request, model: type[Model]) -> AsyncIterator[Model]:
        """An empty body counts as an empty object."""
        in_thread = asyncio.get_running_loop().run_in_executor
        async with self._received(request) as body:
            small = None
            with suppress(TooCostly):
                allowance = Allowance(_SMALL_POINTS)
                small = await in_thread(self._small_thread, _counted, body, model, allowance)
            if small is not None:
                yield small
                return
            async with self._in_turn(request):
                yield await in_thread(self._large_thread, _counted, body, model, Allowance())

    @asynccontextmanager
    async def _in_turn(self, request: Request) -> AsyncIterator[None]:
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "Too many uploads and large jobs at once.")
        self._waiting += 1
        try:
            async with self._turn:
                if await request.is_disconnected():
                    raise ClientDisconnect
                await asyncio.get_running_loop().run_in_executor(self._large_thread, give_back)
                yield
        except TooCostly as error:
            raise HTTPException(413, str(error)) from None
        except ReaderLost as error:
            raise HTTPException(503, f"{error} Nothing was stored.") from None
        finally:
            self._waiting -= 1

    @asynccontextmanager
    async def _received(self, request: Request) -> AsyncIterator[bytes]:
        too_large = HTTPException(413, f"The body is over the limit of {MAX_BODY_BYTES >> 20} MiB.")
        if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
            raise too_large
        chunks, size = [], 0
        try:
            try:
                async with asyncio.timeout(_UPLOAD_SECONDS):
                    async for chunk in request.stream():
                        chunks.append(chunk)
                        size += len(chunk)
                        self._buffered += len(chunk)
                        if size > MAX_BODY_BYTES:
                            raise too_large
                        if size > _SMALL_BYTES and self._buffered > _MOST_BUFFERED_BYTES:
                            raise HTTPException(429, "Too many large bodies at once.")
            except TimeoutError:
                raise HTTPException(408, f"The body took over {_UPLOAD_SECONDS} s.") from None
            chunks = [b"".join(chunks)]
            yield chunks[0]
        finally:
            self._buffered -= size


def _counted(body: bytes, model: type[Model], allowance: Allowance) -> Model:
    """A job is laid out once on trial, which counts what defining it will cost."""
    with allowance.in_force():
        spend(Cause.DOCUMENT, LETTER * len(body))
        parsed = _parse(body.strip() or b"{}", model)
        if isinstance(parsed, Job):
            with suppress(InvalidInput):  # defining it names the first cause
                arrangement_of(parsed)
    return parsed


def _parse(body: bytes, model: type[Model]) -> Model:
    _check_shape(body)
    try:
        data = pydantic_core.from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise HTTPException(400, f"The body is not JSON: {error}.") from None
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None


def _check_shape(body: bytes) -> None:
    """Count values and levels from the punctuation outside strings, before any object is made."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    others = bytes(set(range(256)).difference(b'"[]{},'))
    marks = np.frombuffer(unescaped.translate(None, others), np.uint8)
    is_quote = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (marks == ord("[")) | (marks == ord("{"))
    is_comma = marks == ord(",")
    values = int(opens.sum() + is_comma.sum())
    if values > MAX_BODY_VALUES or len(marks) > 2 * MAX_BODY_VALUES:
        raise HTTPException(413, f"The body holds over {MAX_BODY_VALUES:,} values.")
    if opens.sum() > MAX_BODY_CONTAINERS:
        raise HTTPException(413, f"The body holds over {MAX_BODY_CONTAINERS:,} lists and objects.")
    steps = np.where(opens[~is_comma], np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InvalidInput.at("", f"The body is nested more than {MAX_NESTING} levels deep.")
    spend(Cause.DOCUMENT, OBJECT * values)
