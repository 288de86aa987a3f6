"""Writes docs/report.png from the example recordings: python -m tests.report.screenshot"""

import tempfile
from pathlib import Path

import lattice_eval as le
from tests.support.browser import CSS, open_chromium
from tests.support.places import EXAMPLES, ROOT

if __name__ == "__main__":
    heard = le.generate("openai/whisper-small", EXAMPLES / "audio/clips", language="en")
    with tempfile.TemporaryDirectory() as folder, open_chromium(1000, 1000) as browser:
        page = Path(folder, "report.html")
        page.write_text(le.report_all(heard, recombine=True, title="Five recordings").html, encoding="utf-8")
        browser.get(page.as_uri())
        browser.find_element(CSS, ".text .low, .text .middle").click()
        browser.find_element("tag name", "body").screenshot(str(ROOT / "docs/report.png"))
