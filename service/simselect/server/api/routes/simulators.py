"""Registering simulators."""

from fastapi import APIRouter, HTTPException, Request

from simselect.server.api.bodies import documented
from simselect.server.api.context import Cursor, Limit, Shared
from simselect_schemas import Page, Registration, Simulator

router = APIRouter(prefix="/v1/simulators", tags=["simulators"])

_REGISTRATION = documented(Registration, {"url": "http://127.0.0.1:9000"})


@router.post("", status_code=201, openapi_extra=_REGISTRATION)
async def register_simulator(request: Request, context: Shared) -> Simulator:
    """Read the simulator's `/info` and register it. Endpoints with one name form a pool."""
    async with context.bodies.parsed(request, Registration) as registration:
        return (await context.service.registry.register(registration)).describe()


@router.get("")
async def list_simulators(
    context: Shared, cursor: Cursor = None, limit: Limit = 100
) -> Page[Simulator]:
    await context.service.registry.sync()
    endpoints = sorted(context.service.pool.endpoints.values(), key=lambda e: (e.info.name, e.url))
    return Page.cut([endpoint.describe() for endpoint in endpoints], cursor, limit)


@router.delete("/{simulator_id}", status_code=204)
async def remove_simulator(simulator_id: str, context: Shared) -> None:
    """Its calls that are under way may still finish."""
    is_possible = simulator_id.isascii() and simulator_id.isalnum()
    if not is_possible or not await context.service.registry.remove(simulator_id):
        raise HTTPException(404, "There is no such simulator.")
