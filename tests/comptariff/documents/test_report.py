"""`report.html` in headless Chromium."""

import json
import os
import shutil

import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from comptariff.charts.style import new_figure
from comptariff.report.blocks import MOST_ROWS, grid
from comptariff.report.studio import image_of
from tests.projects import example, figure, published_folders

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def open_report():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("needs Debian's chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in [*FLAGS.split(), *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:

        def visit(project):
            """Opens the project's report, which must log nothing and ask for nothing."""
            address = (published_folders(project)[0] / "report.html").as_uri()
            page.get("about:blank")
            page.get_log("performance")
            page.get(address)
            events = [
                json.loads(line["message"])["message"] for line in page.get_log("performance")
            ]
            asked = {
                event["params"]["request"]["url"]
                for event in events
                if event["method"] == "Network.requestWillBeSent"
            }
            assert {url for url in asked if not url.startswith("data:")} == {address}
            assert page.get_log("browser") == []
            return page

        yield visit


def texts(page, selector):
    return [element.text for element in page.find_elements(By.CSS_SELECTOR, selector)]


def test_demo_report_opens_with_its_conclusion_and_has_every_section(open_report, demo):
    page = open_report(demo)
    assert "simulated" in texts(page, "h1")[0]
    assert texts(page, "h2")[0] == "Conclusion"
    assert f"{figure(demo, 'level_walk', 'level'):.3%}" in texts(page, "#conclusion")[0]
    # Five small claims are for the record, and no matter for the committee.
    assert "no exposure row for 5 claims" in texts(page, "#other-warnings")[0]
    assert "no exposure row" not in texts(page, "#conclusion")[0]
    assert "90% range" in texts(page, ".headlines")[0]
    drawn = page.find_element(By.ID, "relativities").get_attribute("textContent")
    assert "Wage class" in drawn
    assert "49 Land transport" in drawn
    assert "wage_class" not in texts(page, "main")[0]
    assert texts(page, ".skipped") == []
    captions = texts(page, "figure:has(svg, img) figcaption")
    assert len(captions) > 20
    assert all(caption.endswith(".") for caption in captions)
    assert (published_folders(demo)[0] / "report.html").stat().st_size < 5e6


def test_klugman_report_says_what_was_skipped(open_report, cli, public_data, tmp_path):
    project = example("klugman", tmp_path)
    shutil.copy(public_data("klugman_workers_comp.csv"), project / "inputs" / "exposure.csv")
    assert cli("run", "--project", project).status == 0
    page = open_report(project)
    assert "There is no claims input" in texts(page, "#reserves")[0]
    assert "undeveloped" in texts(page, ".warnings")[0]


def test_users_text_is_shown_and_never_run(open_report, nasty):
    project, given = nasty
    page = open_report(project)
    assert texts(page, "h1") == [given[0] + given[1]]
    assert page.find_elements(By.CSS_SELECTOR, "script, img[src=x]") == []
    labels = {
        element.get_attribute("textContent")
        for element in page.find_elements(By.CSS_SELECTOR, "#relativities text")
    }
    assert set(given) <= labels
    assert set(given[:2]) <= set(texts(page, "#adjustments td"))


def test_a_block_does_not_grow_with_the_book():
    rows = pd.DataFrame({"name": ["x" * 10_000] * 100_000})
    table = grid("Names", rows, {"name": ("Name", str)})
    assert len(table.rows) == MOST_ROWS
    assert len(table.rows[0][0]) <= 200
    assert "100,000" in table.note
    crowded, [axes] = new_figure()
    axes.scatter(range(20_000), range(20_000))
    assert len(image_of(lambda: crowded)) < 150_000
