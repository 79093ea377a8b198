"""Open reports in Chromium and work their controls. Each gets a screenshot beside it."""

import json
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import sync_playwright


def browse(browser, path):
    page, faults, requests = browser.new_page(viewport={"width": 1150, "height": 900}), [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.screenshot(path=path.with_suffix(".png"), full_page=True)
    pictures = set()

    def note_picture():
        pictures.add(page.evaluate("document.getElementById('view').toDataURL()"))

    for colour in ("ipf", "phase", "size"):
        page.select_option("#colour", colour)
        note_picture()
    box = page.locator("#view").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    picked = page.inner_text("#picked")
    page.mouse.down()
    page.mouse.move(x + 60, y + 20)
    page.mouse.up()
    note_picture()
    page.locator("#cut").fill("50")
    note_picture()
    page.select_option("#scene", "elements")
    note_picture()

    def saved(button):
        with page.expect_download() as download:
            button.click()
        return download.value.path().read_bytes()

    assert saved(page.locator("#save")).startswith(b"\x89PNG")
    charts = page.get_by_text("Save SVG").all()
    labels = [text for button in charts[:4] for text in ElementTree.fromstring(saved(button)).itertext()]
    assert not faults, faults
    assert requests == [path.as_uri()], requests
    return {"pictures": len(pictures), "picked": picked, "labels": labels, "text": page.inner_text("body")}


with sync_playwright() as playwright:
    chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    print(json.dumps([browse(chromium, Path(name).resolve()) for name in sys.argv[1:]]))
