"""The catalogue."""

from fastapi import APIRouter

from simselect.procedures.catalogue import CATALOGUE, describe
from simselect.server.api.context import Cursor, Limit
from simselect_schemas import Page, ProcedureInfo

router = APIRouter(prefix="/v1/procedures", tags=["procedures"])


@router.get("")
async def list_procedures(cursor: Cursor = None, limit: Limit = 100) -> Page[ProcedureInfo]:
    """Each procedure with its guarantee, assumptions, options and source."""
    return Page.cut([describe(entry) for entry in CATALOGUE], cursor, limit)
