"""Reading request bodies within the limits, and away from the event loop.

FastAPI would parse and check a body of 100,000 systems on the loop, and stall every poll. So the
routes read theirs here, and name the model only for the API reference.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import numpy as np
import pydantic_core
from fastapi import HTTPException, Request
from pydantic import BaseModel, ValidationError

from simselect_schemas import InvalidInput
from simselect_schemas.limits import (
    MAX_BODY_BYTES,
    MAX_BODY_CONTAINERS,
    MAX_BODY_VALUES,
    MAX_NESTING,
)

Model = TypeVar("Model", bound=BaseModel)

_LARGE_BYTES = 2**20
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

    def __init__(self) -> None:
        self._buffered = 0
        self._one_large = asyncio.Lock()

    @asynccontextmanager
    async def raw(self, request: Request) -> AsyncIterator[bytes]:
        """Parsed bodies are many times their size, so large ones take turns inside this block."""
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
                        if size > _LARGE_BYTES and self._buffered > _MOST_BUFFERED_BYTES:
                            raise HTTPException(429, "Too many large bodies at once.")
            except TimeoutError:
                raise HTTPException(408, f"The body took over {_UPLOAD_SECONDS} s.") from None
            chunks = [b"".join(chunks)]
            if size > _LARGE_BYTES:
                async with self._one_large:
                    yield chunks[0]
            else:
                yield chunks[0]
        finally:
            self._buffered -= size

    @asynccontextmanager
    async def parsed(self, request: Request, model: type[Model]) -> AsyncIterator[Model]:
        """An empty body counts as an empty object."""
        async with self.raw(request) as body:
            yield await asyncio.to_thread(_parse, body.strip() or b"{}", model)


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
    if opens.sum() + is_comma.sum() > MAX_BODY_VALUES or len(marks) > 2 * MAX_BODY_VALUES:
        raise HTTPException(413, f"The body holds over {MAX_BODY_VALUES:,} values.")
    if opens.sum() > MAX_BODY_CONTAINERS:
        raise HTTPException(413, f"The body holds over {MAX_BODY_CONTAINERS:,} lists and objects.")
    steps = np.where(opens[~is_comma], np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InvalidInput.at("", f"The body is nested more than {MAX_NESTING} levels deep.")
