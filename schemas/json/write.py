"""Writes the documents in this folder from the models: `python schemas/json/write.py`."""

import json
from pathlib import Path
from typing import Any

from simselect.server.api.app import openapi_document
from simselect_schemas import Info, Job, SimulateReply, SimulateRequest, Status

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def documents() -> dict[str, Any]:
    """By file name."""
    return {
        "openapi.json": openapi_document(),
        "job.schema.json": _DIALECT | Job.model_json_schema(),
        "status.schema.json": _DIALECT | Status.model_json_schema(),
        "simulator-info.schema.json": _DIALECT | Info.model_json_schema(),
        "simulator-request.schema.json": _DIALECT | SimulateRequest.model_json_schema(),
        "simulator-reply.schema.json": _DIALECT | SimulateReply.model_json_schema(),
    }


if __name__ == "__main__":
    for name, document in documents().items():
        text = json.dumps(document, indent=2, ensure_ascii=False)
        Path(__file__).with_name(name).write_text(text + "\n", encoding="utf-8")
