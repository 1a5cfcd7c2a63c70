"""Workers on this machine. A dead one is started anew when it is next needed.

    recipe = Recipe(source_of(model, None).source, outputs=["cost"])
    async with local_pool(recipe, 4) as pool:
        results = await pool.simulate([(params, start, len(seeds), seeds)])

`source_of` pickles a function of `__main__` or a notebook by value. Each result is a `TaskResult`
as JSON. A call keeps one worker busy, so make as many calls at once as there are workers. This
runs on any event loop, in any thread, and needs no `if __name__ == "__main__"`.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable

from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.pool import Worker, WorkerDied, WorkerPool
from simselect_client.kit.workers.process import WorkerProcess
from simselect_client.kit.workers.recipe import Loaded, Recipe, Slice, Stretch, Unfit


class LocalWorker(Worker):
    """Its process starts at once, and loads the model at `load` or with the first work."""

    def __init__(self, recipe: Recipe, is_one_of_several: bool = False) -> None:
        super().__init__()
        self.recipe, self._is_one_of_several = recipe, is_one_of_several
        self._process = self._start()
        self._is_closed = False
        self._replications: int | None = None  # by this process; None until it has the model

    def _start(self) -> WorkerProcess:
        try:
            return WorkerProcess(self._is_one_of_several)
        except OSError as error:
            raise ModelNotLoaded(f"a worker process cannot start: {error}") from None

    @property
    def has_the_model(self) -> bool:
        return self._replications is not None and self._process.is_usable

    async def load(self) -> Loaded:
        if not self._process.is_usable:
            # Two may not fit in memory, or under one licence.
            await asyncio.wrap_future(self._process.gone)
            if self._is_closed:
                raise ModelNotLoaded("the workers have been stopped")
            self._process, self._replications = self._start(), None
        loaded = await asyncio.wrap_future(self._process.ask(self.recipe))
        if isinstance(loaded, Unfit):
            has_died = not self._process.is_usable
            self.abort()
            died = f"the process died while loading the model ({loaded.cause})"
            raise ModelNotLoaded(died if has_died else loaded.cause)
        self.recipe, self._replications = self.recipe.pinned(loaded), 0
        if loaded.snapshot and self.recipe.isolate:
            self.abort()  # it has read the model where it lies; the next process works in a copy
        return loaded

    async def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        if not self.has_the_model:
            await self.load()
        done, limit = self._replications or 0, self.recipe.recycle
        if limit:
            stretches = _first(stretches, limit - done)
        answer = await asyncio.wrap_future(self._process.ask((stretches, seconds)))
        if isinstance(answer, Unfit):
            self.abort()
            raise WorkerDied(answer.cause)
        self._replications = done + sum(length + failed for _, length, failed, _ in answer[0])
        if limit and self._replications >= limit:
            self.abort()
        return answer

    def abort(self) -> None:
        self._process.dismiss()

    def close(self) -> Awaitable[None]:
        """End it for good. That begins at once, and what this returns waits for it."""
        self._is_closed = True
        self.abort()
        return asyncio.wrap_future(self._process.gone)


def _first(stretches: list[Stretch], room: int) -> list[Stretch]:
    """The stretches, cut off after `room` replications."""
    kept = []
    for params, start, count, seeds in stretches:
        kept.append((params, start, min(count, room), seeds[:room]))
        room -= count
        if room <= 0:
            break
    return kept


@contextlib.asynccontextmanager
async def local_pool(recipe: Recipe, count: int) -> AsyncIterator[WorkerPool]:
    """`count` workers that have loaded the model, or `ModelNotLoaded`. They end with the block."""
    workers: list[LocalWorker] = []
    try:
        workers.extend(LocalWorker(recipe, is_one_of_several=count > 1) for _ in range(count))
        # The first reads the model from the disk. All others get the code that it read.
        pool = WorkerPool(await workers[0].load())
        for worker in workers:
            worker.recipe = workers[0].recipe
            pool.add(worker)
        loading = (worker.load() for worker in workers if not worker.has_the_model)
        for outcome in await asyncio.gather(*loading, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome
        yield pool
    finally:
        await asyncio.gather(*(worker.close() for worker in workers))
