"""The generated reference is current and complete, and its examples run."""

import re
import sys

import pytest
from pydantic import BaseModel

from docs import generate
from docs.generate.fields import Tables
from docs.generate.markdown import Undescribed
from simselect_client import Client
from tests.client.servers import running
from tests.docs.test_words import PACKAGES
from tests.support.manual import blocks
from tests.support.processes import ROOT, start_service, until


@pytest.fixture(scope="module")
def pages():
    return generate.pages()


def test_the_pages_are_current(pages):
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "Run `make reference`"


def test_a_field_without_a_description_is_refused():
    class Bare(BaseModel):
        size: int = 1

    with pytest.raises(Undescribed, match=r"Bare\.size"):
        Tables().of(Bare)


def test_every_variable_that_the_code_names_is_listed(pages):
    paths = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    variable = re.compile(r"SIMSELECT_[A-Z_]+")
    named = {name for path in paths for name in variable.findall(path.read_text("utf-8"))}
    assert named and named <= set(variable.findall(pages[generate.FOLDER / "settings.md"]))


def test_the_python_examples(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with start_service(tmp_path) as service, Client(service.url) as client:
        examples = [
            example.replace("http://127.0.0.1:8000", service.url)
            for example in blocks("docs/reference/python.md", "python")
        ]
        [serving] = [example for example in examples if "simselect_client.serve(" in example]
        examples.remove(serving)
        script = tmp_path / "serving.py"
        script.write_text(f"{examples[0]}import simselect_client\n{serving}", encoding="utf-8")
        with running(sys.executable, script):
            until(client.simulators)
            names = {}
            for example in examples:
                exec(example, names)
    printed = capsys.readouterr().out
    assert printed.count("Selected: stock=100") == 3  # by `select`, `analyse` and the client
    assert "\nconfidence\n" in printed and "404 There is no such job" in printed
