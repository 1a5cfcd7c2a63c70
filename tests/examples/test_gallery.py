"""The gallery shows its examples' own jobs and answers. `make pictures` brings it up to date."""

import pytest

from docs.pictures import gallery, recordings

EXAMPLES = gallery.examples()


def test_every_command_on_the_page_is_an_example():
    assert len(EXAMPLES) == gallery.PAGE.read_text("utf-8").count("```sh") > 0


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.job)
def test_an_example_gives_the_answer_that_is_shown(example):
    status = example.run(example.model and recordings.replay(example))
    assert example.as_it_should_be(status) == example.shown[0]
    assert status.result.guarantee.kind != "heuristic" and not status.warnings
    assert example.picture.exists()


@pytest.mark.parametrize(
    "example", [one for one in EXAMPLES if "staffing" in one.job], ids=lambda example: example.job
)
def test_the_recorded_runs_are_still_the_help_desks(example):
    model = example.load_model()
    for (design, seed), outputs in list(recordings.recorded(example).items())[::50]:
        params = {name: int(value) for name, value in (one.split("=") for one in design.split())}
        assert model(params, seed) == pytest.approx(outputs, rel=1e-5)
