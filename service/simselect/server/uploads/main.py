"""The process that reads uploads, from the inside. It touches no database."""

import gc
import pickle
import traceback
from typing import Any

from starlette.exceptions import HTTPException

from simselect_client.kit.workers.recipe import GREETING, frame, own_pipes, read_frame
from simselect_schemas import InvalidInput
from simselect_schemas.allowance import Allowance, TooCostly


def _answer(function: Any, arguments: tuple[Any, ...]) -> bytes:
    try:
        with Allowance().in_force():
            return frame(function(*arguments))
    except (InvalidInput, HTTPException, TooCostly) as refusal:
        return frame(refusal)
    except MemoryError:
        return frame(MemoryError())
    except Exception:
        return frame(RuntimeError(traceback.format_exc()))


def main() -> None:
    orders, answers = own_pipes()
    gc.set_threshold(20_000)
    answer = GREETING
    with orders, answers:
        while True:
            answers.write(answer)
            answers.flush()
            del answer
            gc.collect(1)  # an error's traceback holds on to all that was being read
            if not (order := read_frame(orders)):
                return
            answer = _answer(*pickle.loads(order))
