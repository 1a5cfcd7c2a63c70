"""Jobs under seeded faults, each checked against its fault-free run.

A schedule is one job with two endpoints of its own. Its seed picks the kind of job, the slots, what
befalls each request, and when an endpoint dies. The schedules of one round share a service, which
is killed at seeded points of their progress. Every second schedule also asks again: just before a
kill or at the end, it submits a changed job that is based on the first, and may delete either.
"""

import csv
import io
import random
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing

import sqlalchemy as sa

import simselect
from simselect.store import tables
from simselect.store.database import Database
from simselect_client import Client
from simselect_schemas.wording.reuse import narrows
from tests.support.postgres import new_location
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted, behave
from tests.support.toy import answer, toy, toy_job

_PAPERS = ("MD_R", "CMS", "HAK+", "HAK", "Restarting_II", "D_A")
# Each changes the toy job. There is an odd number, so that each is also asked again.
KINDS = {
    "ladder": {"procedure": "ladder"},
    "budget": {
        "procedure": "auto",
        "objective": {"output": "x", "goal": "max"},
        "constraints": [{"output": "y", "at_most": 0}],
        "budget": {"observations": 400},
    },
    "ladder with low rungs": {"procedure": "ladder", "systems": 26},
    "ladder with a formula": {
        "procedure": "ladder",
        "formulas": {"known": "x"},
        "objective": {"output": "known", "goal": "max"},
    },
    **{name: {"procedure": name} for name in _PAPERS},
    "ladder on separate seeds": {"procedure": "ladder", "common_random_numbers": False},
    "comparison": {
        "procedure": "auto",
        "systems": 3,
        "objective": None,
        "constraints": [],
        "compare": [{"output": "x", "indifference": 1}, "y"],
        "baseline": "s0",
    },
    "scenarios": {"procedure": "auto", "systems": 4, "scenarios": {"season": [1, 2]}},
    "an answer for each scenario": {
        "procedure": "auto",
        "systems": 4,
        "scenarios": {"season": [1, 2]},
        "per_scenario": True,
    },
    "trade-off": {
        "procedure": "auto",
        "systems": 6,
        "formulas": {"known": "y"},
        "objective": None,
        "objectives": [
            {"output": "known", "goal": "min"},
            {"output": "x", "goal": "max", "indifference": 0.6},
        ],
    },
    "short list": {"procedure": "auto", "top": 2},
    "cuts": {
        "procedure": "auto",
        "formulas": {"known": "x"},
        "objective": {"output": "known", "goal": "max"},
        "constraints": [{"output": "y", "at_most": 0, "tolerance": 0.4, "worsens_with": "y"}],
    },
}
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


def _decided(status, narrowing):
    """Its answer, but for what it says of an earlier job. `narrowing` has such warnings."""
    result, *rest, warnings = answer(status)
    of_the_base = {"assumptions", *(("kind", "statement", "in_short") if narrowing else ())}
    warnings = [warning for warning in warnings if warning not in narrowing]
    left_out = {"guarantee": of_the_base}
    left_out["by_scenario"] = {"__all__": {"result": dict(left_out)}}
    return result.model_dump(exclude=left_out), status.gap, rest, warnings


def _rows(client, job_id):
    return list(csv.DictReader(io.StringIO(b"".join(client.observations_csv(job_id)).decode())))


def _design(row):
    """Without its scenario, which the toy model ignores."""
    return row["system"].partition(" | ")[0]


class Question:
    def __init__(self, job):
        self.job, self.id, self.lent = job, None, 0
        self.base = None
        self.fault_free = simselect.select(job, toy)

    def flaws(self, client):
        status = client.wait(self.id, timeout=400)
        if status.state != "finished":
            return [f"{status.state}: {status.reason}"]
        rows, counted = _rows(client, self.id), status.observations
        params = {system["name"]: system["params"] for system in self.job["systems"]}
        addresses = {(row["system"], row["phase"], row["observation"]) for row in rows}
        narrowing = [one for one in status.warnings if one == narrows(self.base)]
        decided, fault_free = (_decided(one, narrowing) for one in (status, self.fault_free))
        checks = {
            "another answer": decided == fault_free,
            "proved though narrowed": not self.lent or status.result.guarantee.kind == "heuristic",
            "counted twice": len(addresses) == len(rows) == counted.simulated + counted.reused,
            "not all was reused": counted.reused >= self.lent,
            "a value under the wrong seed": all(
                {output: float(row[output]) for output in "xy"}
                == toy(params[_design(row)], int(row["seed"]))
                for row in rows
            ),
        }
        return [flaw for flaw, holds in checks.items() if not holds]


def _changed(job, chance):
    """With a design fewer, one more, another order, another limit, and any budget larger."""
    systems = [*job["systems"][:-1], {"name": "new", "params": {"x": -0.3, "y": -0.6}}]
    chance.shuffle(systems)
    limits = [limit | {"at_most": -0.05} for limit in job["constraints"]]
    changes = {"systems": systems, "constraints": limits}
    return job | changes | ({"budget": {"observations": 600}} if "budget" in job else {})


class Schedule:
    def __init__(self, seed, tally, kills):
        self.seed, self._random, self._tally = seed, random.Random(seed), tally
        self._lock = threading.Lock()
        self._rate = self._random.uniform(0.05, 0.25)
        name, slots = f"schedule-{seed}", self._random.choice([1, 2, 4])
        self.simulators = [Scripted(self._act, name, slots=slots, max_batch=16) for _ in range(2)]
        kind = list(KINDS)[seed % len(KINDS)]
        tally[f"job: {kind}"] += 1
        self.first = Question(toy_job(name, seed=seed, **KINDS[kind]))
        self.questions, self._ask_at, self._delete_at = [self.first], None, None
        if seed % 2:
            self._second = Question(_changed(self.first.job, self._random))
            self._ask_at = self._random.randint(0, kills)
            self._delete_at = self._random.randint(self._ask_at, kills)
            self._deleted = self._random.choice([self.first] * 3 + [self._second])

    def steer(self, client, moment, is_last):
        """What its user does just before a kill, or after the last."""
        if moment == self._ask_at:
            if is_last:
                client.wait(self.first.id, timeout=400)
            dropped, second = self.first.job["systems"][-1]["name"], self._second
            second.lent = sum(_design(row) != dropped for row in _rows(client, self.first.id))
            second.id = client.submit(second.job | {"seed": None, "based_on": self.first.id}).id
            second.base = self.first.id
            self.questions.append(second)
            self._tally["asked again"] += 1
        if moment == self._delete_at:
            client.delete(self._deleted.id)
            self.questions.remove(self._deleted)
            self._tally["base deleted" if self._deleted is self.first else "later job deleted"] += 1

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
        return [flaw for question in self.questions for flaw in question.flaws(client)]


def _stored_jobs(database):
    with database.reading() as connection:
        return set(connection.scalars(sa.select(tables.jobs.c.id)))


def run_round(folder, seeds, kills=2, kind="sqlite"):
    """The flaws of each schedule that has any, and a tally of what befell them all."""
    tally, chance = Counter(), random.Random(seeds[0])
    location = new_location(kind, folder)
    with ExitStack() as stack:
        schedules = [Schedule(seed, tally, kills) for seed in seeds]
        service = stack.enter_context(start_service(folder, "--database", location))
        client, services = stack.enter_context(Client(service.url)), [service]
        for schedule in schedules:
            for simulator in schedule.simulators:
                stack.callback(simulator.stop)
                client.register(simulator.url, timeout_seconds=TIMEOUT)
        for schedule in schedules:
            schedule.first.id = client.submit(schedule.first.job).id
        # No request holds over 16 replications, so the jobs that stay need at least this many.
        staying = [schedule.first for schedule in schedules if not schedule.seed % 2]
        requests = sum(question.fault_free.observations.used for question in staying) / 16
        for moment, point in enumerate(sorted(chance.uniform(0.2, 1) for _ in range(kills))):
            until(lambda: tally["sound"] > point * requests / 2)  # noqa: B023
            for schedule in schedules:
                schedule.crash_an_endpoint()
            until(lambda: tally["sound"] > point * requests)  # noqa: B023
            for schedule in schedules:
                schedule.steer(client, moment, is_last=False)
            service.kill()
            tally["service killed"] += 1
            service = stack.enter_context(start_service(folder, "--database", location))
            client = stack.enter_context(Client(service.url))
            services.append(service)
        for schedule in schedules:
            schedule.steer(client, kills, is_last=True)
        flaws = {schedule.seed: schedule.flaws(client) for schedule in schedules}
        kept = {question.id for schedule in schedules for question in schedule.questions}
        database = stack.enter_context(closing(Database(location)))
        until(lambda: _stored_jobs(database) == kept)  # the deleted ones are purged
        for one in services:
            assert "Traceback" not in one.log, one.log[one.log.index("Traceback") :][:8_000]
    return {seed: found for seed, found in flaws.items() if found}, tally
