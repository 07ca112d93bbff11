"""Headless Chromium for tests of pages: `from tests.browser import browse  # noqa: F401`.

Playwright's blocking API owns the thread's event loop, so use it in tests that are not async.
"""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from playwright.sync_api import Page, sync_playwright

from tests.conftest import need

QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Visit:
    page: Page
    requests: list[str] = field(default_factory=list)  # all but the page itself
    errors: list[str] = field(default_factory=list)  # uncaught, or logged to the console

    def assert_self_contained(self):
        """It asked for nothing, logged no error, and drew every chart."""
        assert self.requests == []
        assert self.errors == []
        drawn = self.page.locator(".chart:has(.trace)")
        assert drawn.count() == self.page.locator(".chart").count()


@pytest.fixture(scope="module")
def browse():
    """Open a file or a loopback URL, and return the Visit."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = need(next(filter(None, map(shutil.which, names)), None), "Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_FLAGS)

        def visit(target):
            url = target.absolute().as_uri() if isinstance(target, Path) else target
            page = browser.new_page(viewport={"width": 900, "height": 900})
            seen = Visit(page)
            page.on("request", lambda sent: sent.url == url or seen.requests.append(sent.url))
            page.on("console", lambda line: line.type == "error" and seen.errors.append(line.text))
            page.on("pageerror", lambda error: seen.errors.append(str(error)))
            page.goto(url)
            return seen

        yield visit
        browser.close()
