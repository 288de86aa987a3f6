from pathlib import Path

import pytest

from tests.support.browser import CSS, has_chromium, open_chromium


@pytest.fixture(scope="package")
def browser():
    if not has_chromium():
        pytest.skip("chromium and chromedriver are not installed")
    with open_chromium() as opened:
        yield opened


@pytest.fixture
def show(cli, write, browser):
    def texts(selector, wait=True):
        if wait:
            browser.find_element(CSS, selector)
        return browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)", selector
        )

    def call(*arguments):
        cli("report", *arguments, "-o", "report.html")
        browser.get(Path("report.html").resolve().as_uri())
        return texts

    yield call
    assert browser.get_log("browser") == []
