import os
import re
import shutil
from collections import Counter

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

import gridtweak as gt
from person import PHONE

# Each browser's Debian package, and the names that its program may have.
BROWSERS = {
    "chromium": ("chromium", ("chromium", "chromium-browser", "google-chrome")),
    "firefox": ("firefox-esr", ("firefox-esr", "firefox")),
}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
expect.set_options(timeout=30_000)  # on a busy machine, a search of the book takes longer than the usual 5 s


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Besides those marked so, a test is slow if it reads the book, runs Firefox, or is a further case of a sweep."""
    cases_seen = Counter()
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        is_slow = "book" in item.fixturenames or parameters.get("engine") == "firefox"
        if sweep := item.get_closest_marker("sweep"):
            is_slow |= cases_seen[item.function] % sweep.kwargs["every"] > 0
            cases_seen[item.function] += 1
        if is_slow:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def rts():
    return gt.load_case("rts96")


@pytest.fixture(scope="module", params=BROWSERS)
def engine(request):
    """A module that needs only one browser overrides this."""
    return request.param


@pytest.fixture(scope="module")
def downloads(engine, tmp_path_factory):
    """The folder in which the browser saves files."""
    return tmp_path_factory.mktemp(f"{engine}-downloads")


@pytest.fixture(scope="module")
def browser(engine, downloads):
    """Not for the whole session: Playwright keeps an event loop running, which other tools trip over."""
    package, programs = BROWSERS[engine]
    found = next(filter(None, map(shutil.which, programs)), None)
    if found is None:
        advice = f"No {engine.title()} on PATH. Install it, for example with `apt-get install {package}`."
        (pytest.fail if os.environ.get("GRIDTWEAK_REQUIRE_BROWSER") else pytest.skip)(advice)
    options = {
        "chromium": {
            "args": ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        },
        "firefox": {"channel": "moz-firefox"},  # a stock Firefox, by WebDriver BiDi
    }[engine]
    with sync_playwright() as playwright:
        started = playwright[engine].launch(executable_path=found, downloads_path=downloads, **options)
        yield started
        started.close()


@pytest.fixture
def tab(browser):
    """A phone with no network, on which any error fails the test."""
    tab, faults = browser.new_page(viewport=PHONE, has_touch=True), []

    def offline(route):
        faults.append(f"network request: {route.request.url}")
        route.abort()

    tab.route(re.compile("^(?!file:|data:)"), offline)
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
    yield tab
    tab.close()
    assert faults == []
