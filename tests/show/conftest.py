"""Headless Chromium, for the tests of pages."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    wanted = [os.environ.get("CANONYM_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    found = next(filter(None, map(shutil.which, filter(None, wanted))), None)
    if found is None:
        pytest.skip("Chromium is not on PATH, and CANONYM_CHROMIUM does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def visit(browser):
    """Open a file or HTML. It may ask for nothing else, and may raise no error."""
    pages, trouble = [], []

    def open_page(target, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        url = None if isinstance(target, str) else target.as_uri()
        page.on("request", lambda request: request.url == url or trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.goto(url) if url else page.set_content(target)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []
