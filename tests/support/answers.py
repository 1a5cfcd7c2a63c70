"""What every answer of the service must be."""

import json

import pytest

from simselect_schemas import ProblemDocument


def strict(response):
    return json.loads(response.text, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def problem(response, status):
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    document = ProblemDocument.model_validate(strict(response))
    assert document.status == status
    return document
