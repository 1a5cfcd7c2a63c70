"""Nobody waits behind large jobs. `benchmarks.fairness` has the times."""

import asyncio
import threading
from contextlib import closing

from simselect.jobs.selection import Selection
from simselect.running.turns import MANY_SYSTEMS, Load, Turns
from simselect.server.service import Service
from simselect.store.database import Database
from simselect_schemas import Job, Registration
from tests.support.processes import until
from tests.support.scripted import Scripted, taking
from tests.support.toy import answer, expected, toy_job


def test_six_large_jobs_in_endless_steps_hold_up_nobody(tmp_path, monkeypatch):
    step, stuck, release = Selection.step, [], threading.Event()

    def endless_if_large(selection, *arguments):
        if selection.definition.problem.systems > MANY_SYSTEMS and selection.log.size:
            stuck.append(selection)
            release.wait()
        return step(selection, *arguments)

    async def run(service):
        await service.registry.register(Registration(url=simulator.url))
        large = Job.model_validate(toy_job(simulator.name, systems=MANY_SYSTEMS + 1))
        ids = [(await service.submit(large, None)).id for _ in range(6)]
        await asyncio.to_thread(until, lambda: stuck)
        status = await service.submit(Job.model_validate(small), None)
        while status.active:
            await asyncio.sleep(0.05)
            status = service.status(await service.polls.row(status.id))
        assert answer(status) == expected(small)
        for job_id in ids:
            assert (await service.cancel(await service.polls.row(job_id))).state == "cancelled"
        assert len(stuck) == 1

    async def serve(database):
        service = Service(database, [], 10, 10)
        async with service.running(0):
            try:
                await asyncio.wait_for(run(service), 90)
            finally:
                release.set()

    monkeypatch.setattr(Selection, "step", endless_if_large)
    monkeypatch.setattr("simselect.server.service._OBEY_SECONDS", 3_600)
    simulator = Scripted(slots=2)
    small = toy_job(simulator.name, systems=2)
    with closing(Database(tmp_path / "simselect.db")) as database:
        asyncio.run(serve(database))
    simulator.stop()
    assert len(stuck) == 1  # the others were cancelled before their turn


def test_a_large_job_keeps_its_requests_short_while_a_small_one_shares_the_slot(client, simulator):
    shared = simulator(taking(0.004))

    def sizes(spread):
        """Of each request, by its number."""
        return {
            number: sum(len(task["seeds"]) for task in tasks)
            for number, tasks in enumerate(list(shared.requests))
            if tasks[0]["params"]["spread"] == spread
        }

    large = client.submit(toy_job(shared.name, spread=2, first_stage=100_000)).id
    until(lambda: sum(sizes(2).values()) > 400)
    usual = max(sizes(2).values())
    assert client.wait(client.submit(toy_job(shared.name, 2, spread=0.1)).id).state == "finished"
    client.delete(large)
    between = [
        size for number, size in sizes(2).items() if min(sizes(0.1)) < number < max(sizes(0.1))
    ]
    assert between and min(between) < usual / 4


def test_of_the_large_jobs_the_one_that_has_had_the_least_goes_first():
    turns, order = Turns(), []

    async def work(seconds):
        load = Load()
        load.add(seconds)
        async with turns.of(load):
            order.append(seconds)
            await asyncio.sleep(0.001)

    async def all_at_once():
        tasks = [asyncio.create_task(work(seconds)) for seconds in (9, 7, 2, 3, 0.1, 5)]
        await asyncio.sleep(0)
        tasks.pop(2).cancel()
        await asyncio.wait_for(asyncio.gather(*tasks), 30)

    asyncio.run(all_at_once())
    assert order == [9, 0.1, 3, 5, 7]
