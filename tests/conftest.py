import os
import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    """One for all the tests, since a process can run Playwright only once at a time."""
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("RANDSUM_NEEDS_BROWSER") else pytest.skip
        give_up("the browser tests need Chromium, on the PATH or in $CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
