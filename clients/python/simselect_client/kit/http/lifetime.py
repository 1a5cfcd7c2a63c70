"""Runs a server until it is told to stop: in this thread, or in one of its own for a notebook."""

import asyncio
import atexit
import contextlib
import gc
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from typing import Any, ClassVar, Self

from simselect_client.kit.processes import on_stop_signals

# Serves until it is cancelled. Once it is ready, it calls its argument with its name and its URL.
Main = Callable[[Callable[[str, str], None]], Coroutine[Any, Any, None]]


class _Loop:
    def __init__(self, main: Coroutine[Any, Any, None]) -> None:
        try:
            from uvloop import new_event_loop
        except ImportError:
            from asyncio import new_event_loop  # type: ignore[assignment]

        self._runner = asyncio.Runner(loop_factory=new_event_loop)
        self._task = self._runner.get_loop().create_task(main)

    def run(self) -> None:
        with self._runner, contextlib.suppress(asyncio.CancelledError):
            self._runner.get_loop().run_until_complete(self._task)

    def stop(self) -> None:
        """From any thread. A second call does not cut the tidying short."""
        task = self._task
        with contextlib.suppress(RuntimeError):  # it has stopped already
            task.get_loop().call_soon_threadsafe(lambda: task.cancelling() or task.cancel())


def _announce(name: str, url: str) -> None:
    print(f"Serving {name} at {url}", flush=True)


def until_signalled(main: Main) -> None:
    def ready(name: str, url: str) -> None:
        gc.freeze()  # or large requests keep the collector walking through every module
        _announce(name, url)

    loop = _Loop(main(ready))
    with on_stop_signals(loop.stop):
        loop.run()


def is_in_an_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


class BackgroundSimulator:
    """A simulator that serves at `url` until `stop` is called, or Python exits."""

    _running: ClassVar[set["BackgroundSimulator"]] = set()

    def __init__(self, main: Main) -> None:
        ready: Future[tuple[str, str]] = Future()
        self._loop = _Loop(main(lambda *announced: ready.set_result(announced)))
        self._thread = threading.Thread(target=self._run, args=(ready,), daemon=True)
        self._thread.start()
        try:
            while not ready.done():
                wait([ready], 0.2)  # on Windows, Ctrl-C does not end a wait
            self.name, self.url = ready.result()
        except BaseException:
            self.stop()
            raise
        self._running.add(self)
        atexit.register(self.stop)
        _announce(self.name, self.url)

    def _run(self, ready: Future[tuple[str, str]]) -> None:
        try:
            self._loop.run()
        except BaseException as error:
            if ready.done():
                raise
            ready.set_exception(error)

    def stop(self) -> None:
        self._loop.stop()
        self._thread.join()
        self._running.discard(self)
        atexit.unregister(self.stop)

    @classmethod
    def make_way(cls, port: int) -> None:
        """Stop the one on this port, so that a notebook's cell can be run again."""
        for earlier in list(cls._running):
            if earlier.url.endswith(f":{port}"):
                earlier.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        state = "serving at" if self._thread.is_alive() else "stopped, was at"
        return f"<simulator {self.name}, {state} {self.url}>"
