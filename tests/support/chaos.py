"""Jobs under seeded faults, each checked against its fault-free run.

A schedule is one job with two endpoints of its own. Its seed picks the procedure, the slots, what
befalls each request, and when an endpoint dies. The schedules of one round share a service, which
is killed at seeded points of their progress.
"""

import csv
import io
import random
import threading
import time
from collections import Counter
from contextlib import ExitStack

from simselect_client import Client
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted, behave
from tests.support.toy import answer, expected, toy, toy_job

PROCEDURES = ["MD_R", "ladder", "CMS", "HAK+", "HAK", "Restarting_II", "D_A"]
TIMEOUT = 0.8


def _after(seconds):
    return lambda exchange: (time.sleep(seconds), behave(exchange))


FAULTS = {
    "5xx": lambda exchange: exchange.send(b"<h1>Oops</h1>", 500),
    "busy": lambda exchange: exchange.send({"detail": "busy"}, 503),
    "dropped": lambda exchange: exchange.hang_up(),
    "cut short": lambda exchange: (exchange.send(b"{", Content_Length=99), exchange.hang_up()),
    "trickle": lambda exchange: exchange.trickle(2 * TIMEOUT),
    "late": _after(1.5 * TIMEOUT),
    # In time, but so slow that it is asked for again: then both answers arrive.
    "duplicate": _after(0.6 * TIMEOUT),
}


class Schedule:
    def __init__(self, seed, tally):
        self.seed, self._random, self._tally = seed, random.Random(seed), tally
        self._lock = threading.Lock()
        self._rate = self._random.uniform(0.05, 0.25)
        name, slots = f"schedule-{seed}", self._random.choice([1, 2, 4])
        self.simulators = [Scripted(self._act, name, slots=slots, max_batch=16) for _ in range(2)]
        self.job = toy_job(name, procedure=self._random.choice(PROCEDURES), seed=seed)
        self.expected = expected(self.job)

    def _act(self, exchange):
        with self._lock:
            is_faulty = self._random.random() < self._rate
            fault = self._random.choice(list(FAULTS)) if is_faulty else None
            self._tally[fault or "sound"] += 1
        FAULTS.get(fault, behave)(exchange)

    def crash_an_endpoint(self):
        simulator = self._random.choice(self.simulators)
        simulator.stop()
        simulator.start()
        self._tally["endpoint killed"] += 1

    def flaws(self, client):
        status = client.wait(self.id, timeout=200)
        if status.state != "finished":
            return [f"{status.state}: {status.reason}"]
        text = b"".join(client.observations_csv(self.id)).decode()
        rows = list(csv.DictReader(io.StringIO(text)))
        params = {system["name"]: system["params"] for system in self.job["systems"]}
        addresses = {(row["system"], row["phase"], row["observation"]) for row in rows}
        checks = {
            "another answer": answer(status) == self.expected,
            "counted twice": len(addresses) == len(rows) == status.observations.simulated,
            "a value under the wrong seed": all(
                float(row["x"]) == toy(params[row["system"]], int(row["seed"]))["x"] for row in rows
            ),
        }
        return [flaw for flaw, holds in checks.items() if not holds]


def run_round(folder, seeds, kills=2):
    """The flaws of each schedule that has any, and a tally of what befell them all."""
    tally, chance = Counter(), random.Random(seeds[0])
    with ExitStack() as stack:
        schedules = [Schedule(seed, tally) for seed in seeds]
        service = stack.enter_context(start_service(folder))
        client, services = stack.enter_context(Client(service.url)), [service]
        for schedule in schedules:
            for simulator in schedule.simulators:
                stack.callback(simulator.stop)
                client.register(simulator.url, timeout_seconds=TIMEOUT)
        for schedule in schedules:
            schedule.id = client.submit(schedule.job).id
        # No request holds over 16 observations, so the jobs need at least this many.
        requests = sum(schedule.expected[1] for schedule in schedules) / 16
        for point in sorted(chance.uniform(0.1, 0.8) for _ in range(kills)):
            until(lambda: tally["sound"] > point * requests / 2)  # noqa: B023
            for schedule in schedules:
                schedule.crash_an_endpoint()
            until(lambda: tally["sound"] > point * requests)  # noqa: B023
            service.kill()
            tally["service killed"] += 1
            service = stack.enter_context(start_service(folder))
            client = stack.enter_context(Client(service.url))
            services.append(service)
        flaws = {schedule.seed: schedule.flaws(client) for schedule in schedules}
        for one in services:
            assert "Traceback" not in one.log, one.log[one.log.index("Traceback") :][:8_000]
    return {seed: found for seed, found in flaws.items() if found}, tally
