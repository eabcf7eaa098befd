import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from gridtweak.publish.cli import main


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """The folder of a built book: the one that CI names, or a quick one."""
    if built := os.environ.get("GRIDTWEAK_BUILT_BOOK"):
        return Path(built).resolve()
    out = tmp_path_factory.mktemp("book") / "html"
    assert main(["book", "--quick", "--out", str(out)]) == 0
    return out


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright keeps an event loop running, which other tools trip over."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        advice = "No Chromium on PATH. Install it, for example with `apt-get install chromium`."
        (pytest.fail if os.environ.get("GRIDTWEAK_REQUIRE_BROWSER") else pytest.skip)(advice)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=found, args=quiet)
