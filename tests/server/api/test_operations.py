"""Health, metrics and the API reference."""

import re

from prometheus_client.parser import text_string_to_metric_families


def metric(http, name, **labels):
    families = text_string_to_metric_families(http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_health(http):
    assert http.get("/healthz").json() == {"status": "ok"}


def test_metrics_count_what_happened(http, client, toy, finished):
    assert metric(http, "simselect_database_up") == 1
    assert metric(http, "simselect_jobs", state="finished") >= 1
    assert metric(http, "simselect_simulator_up", simulator=toy.name) == 1
    assert metric(http, "simselect_simulator_slots", url=toy.url) == 2
    delivered = metric(http, "simselect_simulator_observations_total", simulator=toy.name)
    assert finished.observations.simulated <= delivered <= len(toy.asked())
    before = metric(http, "simselect_http_responses_total", status="404")
    http.get("/v1/jobs/0")
    assert metric(http, "simselect_http_responses_total", status="404") == before + 1


def test_the_reference_loads_everything_from_the_service_itself(http):
    page = http.get("/docs").text
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page)
    assert len(links) >= 3 and "://" not in page
    assert '"validatorUrl": null' in page
    for link in links:
        assert re.match("/[a-z]", link)
        assert http.get(link).status_code == 200
