"""Runs of the gallery's models, so that the tests need neither their packages nor their time."""

import csv
import inspect
import random
from pathlib import Path
from typing import Any

from docs.pictures.gallery import ROOT, Example, Model

FOLDER = ROOT / "tests/examples/recorded/gallery"


def _file(example: Example) -> Path:
    return FOLDER / f"{example.picture.stem}.csv"


def _design(params: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in params.items())


def _call(model: Model, params: dict[str, Any], seed: int) -> dict[str, float]:
    if "params" in inspect.signature(model).parameters:
        return model(params, seed)
    return model(**params, seed=seed)


class Recorder:
    """Its `model` is the example's own, and keeps the outputs that the job reads."""

    def __init__(self, example: Example, outputs: list[str]) -> None:
        self._example, self._outputs = example, outputs
        self._model = example.load_model()
        self._runs: dict[tuple[str, int], list[float]] = {}

    def model(self, params: dict[str, Any], seed: int) -> dict[str, float]:
        outputs = _call(self._model, params, seed)
        self._runs[_design(params), seed] = [outputs[name] for name in self._outputs]
        return outputs

    def save(self) -> None:
        with _file(self._example).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["design", "seed", *self._outputs])
            for key, values in sorted(self._runs.items()):
                writer.writerow([*key, *(f"{value:.6g}" for value in values)])


def recorded(example: Example) -> dict[tuple[str, int], dict[str, float]]:
    """The outputs, by design and seed."""
    runs = {}
    with _file(example).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            key = row.pop("design"), int(row.pop("seed"))
            runs[key] = {name: float(value) for name, value in row.items()}
    return runs


def replay(example: Example) -> Model:
    runs = recorded(example)
    names = list(next(iter(runs.values())))

    def model(params: dict[str, Any], seed: int) -> dict[str, float]:
        key = _design(params), seed
        # So quick a model is also run in advance, on seeds that the answer does not use.
        return runs.get(key) or dict.fromkeys(names, random.Random(str(key)).random())

    return model
