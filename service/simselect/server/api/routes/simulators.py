"""Registering simulators."""

from fastapi import APIRouter, HTTPException, Request

from simselect.server.api.bodies import documented
from simselect.server.api.context import Cursor, Limit, Shared, TokenHolder
from simselect_schemas import Page, Registration, Simulator

router = APIRouter(prefix="/v1/simulators", tags=["simulators"])

_REGISTRATION = documented(Registration, {"url": "http://127.0.0.1:9000"})


@router.post("", status_code=201, openapi_extra=_REGISTRATION)
async def register_simulator(request: Request, context: Shared, holder: TokenHolder) -> Simulator:
    """Read the simulator's `/info` and register it.

    The same URL again updates its entry. Simulators with one name form a pool.
    """
    async with context.bodies.parsed(request, Registration) as registration:
        registry = context.service.registry
        endpoint = await registry.register(registration, holder, context.tokens.names())
    return registry.describe(endpoint)


@router.get("")
async def list_simulators(
    context: Shared, holder: TokenHolder, cursor: Cursor = None, limit: Limit = 100
) -> Page[Simulator]:
    """Each simulator's health, load and `owner`. A `simulator` token sees only its own."""
    registry = context.service.registry
    await registry.sync()
    endpoints = sorted(context.service.pool.endpoints.values(), key=lambda e: (e.info.name, e.url))
    listed = [registry.describe(endpoint) for endpoint in endpoints]
    if holder.role == "simulator":
        listed = [one for one in listed if one.owner == holder.name]
    return Page.cut(listed, cursor, limit)


@router.delete("/{simulator_id}", status_code=204)
async def remove_simulator(simulator_id: str, context: Shared, holder: TokenHolder) -> None:
    """Remove a simulator, even during a job. Its calls that are under way may still finish."""
    is_possible = simulator_id.isascii() and simulator_id.isalnum()
    if not is_possible or not await context.service.registry.remove(simulator_id, holder):
        raise HTTPException(404, "There is no such simulator.")
