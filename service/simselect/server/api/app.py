"""The application: routers, middleware and the API reference."""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.openapi.utils import get_openapi
from fastapi_offline import FastAPIOffline
from pydantic.json_schema import models_json_schema

from simselect.server.api import problems
from simselect.server.api.context import Context
from simselect.server.api.gate import Gate
from simselect.server.api.proxy import UnderPrefix
from simselect.server.api.routes import (
    analyses,
    dashboard,
    exports,
    files,
    jobs,
    operations,
    procedures,
    progress,
    simulators,
    stream,
)
from simselect_schemas import Job, ProblemDocument, Registration, Resume

_REQUEST_THREADS = 32
_ROUTERS = (
    jobs.router,
    jobs.outputs_router,
    progress.router,
    exports.router,
    stream.router,
    simulators.router,
    procedures.router,
    files.router,
    analyses.router,
    operations.router,
    dashboard.router,
)


def create_app(context: Context) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        # By default there are few, and a handful of exports or large submissions would take all.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_REQUEST_THREADS))
        async with context.service.running(context.settings.shutdown_seconds):
            yield

    app = _routes(lifespan=lifespan)
    app.state.context = context
    problems.install(app)
    app.add_middleware(
        Gate, settings=context.settings, tokens=context.tokens, answers=context.answers
    )
    if origins := context.settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=[origin.rstrip("/") for origin in origins],
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["ETag", "Location", "Retry-After"],
        )
    app.add_middleware(UnderPrefix, prefix=context.settings.prefix)
    return app


def openapi_document() -> dict[str, Any]:
    return _routes().openapi()


def _routes(**arguments: Any) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="simselect",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        **arguments,
    )
    for router in _ROUTERS:
        app.include_router(router, responses=problems.DOCUMENTED)

    def openapi() -> dict[str, Any]:
        app.openapi_schema = app.openapi_schema or _describe(app)
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]
    return app


def _describe(app: FastAPI) -> dict[str, Any]:
    """FastAPI's document, with the bodies that the routes read for themselves."""
    document = get_openapi(
        title="simselect",
        version=version("simselect"),
        summary="Select the best feasible design of a noisy simulation, with a guarantee.",
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    _, bodies = models_json_schema(
        [(model, "validation") for model in (Job, Resume, Registration, ProblemDocument)],
        ref_template="#/components/schemas/{model}",
    )
    components = document["components"]
    components["schemas"] = dict(sorted({**components["schemas"], **bodies["$defs"]}.items()))
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{}, {"token": []}]
    return document
