"""Steps that the tests of the dashboard's form share."""

import json

from playwright.sync_api import expect


def upload(page, label, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.get_by_label(label).set_input_files(file)


def saved(page):
    button = page.get_by_role("button", name="Save as a file")
    expect(button).to_be_enabled()
    with page.expect_download() as download:
        button.click()
    return json.loads(download.value.path().read_text("utf-8"))
