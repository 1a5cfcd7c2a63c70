import pickle
import queue
import sys

import pytest

from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.loading import load_model, snapshot

MODEL = """
from __future__ import annotations
import dataclasses
import beside_the_model

@dataclasses.dataclass
class Part:
    size: int

def model(params, seed):
    return Part(beside_the_model.SIZE)
"""


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    yield
    sys.modules.pop("beside_the_model", None)


@pytest.mark.parametrize("name", ["plain_model.py", "queue.py", "my model: v2.py"])
def test_a_file_is_a_real_module_that_hides_no_other(tmp_path, name):
    (tmp_path / name).write_text(MODEL)
    (tmp_path / "beside_the_model.py").write_text("SIZE = 3")
    part = load_model(f"{tmp_path / name}:model")({}, 1)
    assert pickle.loads(pickle.dumps(part)).size == 3
    assert sys.modules["queue"] is queue


def test_a_snapshot_outlives_edits(tmp_path):
    (tmp_path / "pinned.py").write_text(MODEL)
    (tmp_path / "beside_the_model.py").write_text("SIZE = 3")
    _, before = snapshot(f"{tmp_path}/pinned.py:model")
    (tmp_path / "beside_the_model.py").write_text("SIZE = 40")
    del sys.modules["beside_the_model"]
    edited, after = snapshot(f"{tmp_path}/pinned.py:model")
    assert edited({}, 1).size == 40 and after.sources != before.sources
    (tmp_path / "pinned.py").unlink()
    assert before.load()({}, 1).size == 3


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("good.py", "FILE.py:FUNCTION"),
        ("absent.py:f", "cannot read"),
        ("good.py:g", "It defines: f"),
        ("raises.py:f", r"ZeroDivisionError.*raises.py, line 2"),
        ("typo.py:f", r"SyntaxError.*typo.py, line 1"),
        ("no_such_package.module:f", "No module named"),
    ],
)
def test_a_model_that_cannot_be_loaded_says_why(tmp_path, monkeypatch, reference, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.py").write_text("def f(): pass")
    (tmp_path / "raises.py").write_text("\n1 / 0")
    (tmp_path / "typo.py").write_text("def f(")
    with pytest.raises(ModelNotLoaded, match=words):
        load_model(reference)
