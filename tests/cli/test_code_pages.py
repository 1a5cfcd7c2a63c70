"""Windows writes to a file or a pipe in a legacy code page, which lacks `≥` and most letters."""

import io
import sys

import pytest

from simselect import select
from simselect.cli.terminal import print_status
from tests.cli.commands import write_job
from tests.cli.models import noisy


@pytest.mark.parametrize(
    ("encoding", "at_most", "name"),
    [("utf-8", "≤", "Łódź"), ("cp1252", "<=", r"\u0141ód\u017a"), ("cp1250", "<=", "Łódź")],
)
def test_an_answer_prints_in_any_code_page(tmp_path, monkeypatch, encoding, at_most, name):
    systems = [{"name": "Łódź", "params": {"x": 0}}, {"name": "dear", "params": {"x": 20}}]
    status = select(tmp_path / write_job(tmp_path, systems=systems), noisy)
    output = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    print(status.summary())
    output.reconfigure(errors="backslashreplace")  # as the command line does
    print_status(status, as_json=False)
    printed = " ".join(output.buffer.getvalue().decode(encoding).split())
    assert printed.count(f"Selected: {name}") == 2
    assert printed.count(f"cost {at_most} 5.75") == 2
