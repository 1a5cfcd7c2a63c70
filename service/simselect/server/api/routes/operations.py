"""Health and metrics."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, get_args

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from simselect.server.api.context import Context, Shared
from simselect.store.errors import StorageUnavailable
from simselect_schemas.progress import JobState

router = APIRouter(tags=["operations"])

_HEALTH_SECONDS = 5
_ENDPOINT_LABELS = ["simulator", "url", "id"]  # one URL may serve several UM-Bridge models


@router.get("/healthz")
async def get_health(context: Shared) -> dict[str, Literal["ok"]]:
    """200 while the service can reach its database, and 503 while it cannot. Needs no token."""
    try:
        await asyncio.wait_for(asyncio.to_thread(context.service.store.get, ""), _HEALTH_SECONDS)
    except TimeoutError:
        raise StorageUnavailable("The database is unavailable (it does not answer).") from None
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(context: Shared) -> PlainTextResponse:
    """For Prometheus. `simselect_jobs` covers all replicas; everything else, this one."""
    jobs = {}
    with suppress(StorageUnavailable):
        jobs = await asyncio.to_thread(context.service.store.count_by_state, get_args(JobState))
    text = generate_latest(_Metrics(context, jobs)) + generate_latest(REGISTRY)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_LATEST)


@dataclass
class _Metrics(Collector):
    context: Context
    jobs: dict[JobState, int]

    def collect(self) -> Iterator[Metric]:
        service = self.context.service
        yield GaugeMetricFamily("simselect_database_up", "1 if it answers", float(bool(self.jobs)))
        yield GaugeMetricFamily(
            "simselect_jobs_driven", "Leases held", len(service.supervisor.runners)
        )
        yield GaugeMetricFamily("simselect_streams", "Open event streams", self.context.streams)
        jobs = GaugeMetricFamily("simselect_jobs", "Jobs by state", labels=["state"])
        for state, count in self.jobs.items():
            jobs.add_metric([state], count)
        answers = CounterMetricFamily("simselect_http_responses", "By status", labels=["status"])
        for status, count in self.context.answers.items():
            answers.add_metric([str(status)], count)
        yield from (jobs, answers)
        for family, name, text, read in (
            (GaugeMetricFamily, "up", "1 if healthy", lambda e: e.healthy),
            (GaugeMetricFamily, "slots", "Slots offered", lambda e: e.info.slots),
            (GaugeMetricFamily, "busy_slots", "Slots in use", lambda e: e.busy),
            (CounterMetricFamily, "observations", "Delivered", lambda e: e.observations),
            (CounterMetricFamily, "faults", "Failed calls", lambda e: e.faults),
        ):
            metric = family(f"simselect_simulator_{name}", text, labels=_ENDPOINT_LABELS)
            for endpoint in service.pool.endpoints.values():
                labels = [endpoint.info.name, endpoint.url, endpoint.id]
                metric.add_metric(labels, float(read(endpoint)))  # type: ignore[no-untyped-call]
            yield metric
