"""python -m docs.pictures [NAME ...]

It runs the gallery's examples, and writes their pictures, their answers in docs/gallery.md and the
runs that the tests replay. It also takes the picture of the dashboard. NAME is a picture's file
name without its ending. It needs Chromium, and the packages that `make pictures` installs.
"""

import sys

from playwright.sync_api import Browser

from benchmarks.support.rig import service_with
from docs.pictures import gallery
from docs.pictures.recordings import Recorder
from simselect.files import read_job
from tests.support.browser import chromium

DASHBOARD = gallery.ROOT / "docs/images/dashboard.png"


def take_example(browser: Browser, example: gallery.Example) -> None:
    if example.model:
        recorder = Recorder(example, read_job(gallery.EXAMPLES / example.job).simulated_outputs)
        status = example.run(recorder.model)
        recorder.save()
    else:
        status = example.run()
    text = gallery.PAGE.read_text(encoding="utf-8")
    text = text.replace(example.shown[0], example.as_it_should_be(status))
    gallery.PAGE.write_text(text, encoding="utf-8", newline="\n")
    with browser.new_page(viewport={"width": 800, "height": 900}) as page:
        page.set_content(status._repr_html_())
        page.add_style_tag(content=".simselect-charts section { padding: 16px !important }")
        page.locator(".simselect-charts section:has(figure svg)").first.screenshot(
            path=example.picture
        )


def take_dashboard(browser: Browser) -> None:
    job = read_job(gallery.EXAMPLES / "inventory/job.yaml")
    job.seed, job.simulator = 1, "dm"
    with (
        service_with("simselect.demo.inventory:inventory", "--workers", 1) as (client, service),
        browser.new_page(viewport={"width": 1280, "height": 1400}) as page,
    ):
        page.goto(f"{service.url}/#/jobs/{client.wait(client.submit(job).id).id}")
        chart = page.locator("[data-chart]:has(.pane)").first
        chart.wait_for()
        box = chart.bounding_box()
        assert box
        height = box["y"] + box["height"] + 12
        page.screenshot(path=DASHBOARD, clip={"x": 0, "y": 0, "width": 1280, "height": height})


if __name__ == "__main__":
    names = sys.argv[1:]
    with chromium() as opened:
        for one in gallery.examples():
            if not names or one.picture.stem in names:
                take_example(opened, one)
        if not names or DASHBOARD.stem in names:
            take_dashboard(opened)
