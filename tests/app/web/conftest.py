import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.events import iso
from tests.support.service import PATIENCE_S

# The first starts much sooner, since it has no window to draw.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("There is no Chromium on PATH")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a breach of the security policy, or a request to another host."""
    faults = []

    def check_message(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def check_request(request):
        if not re.match(r"data:|(blob:)?http://127\.0\.0\.1:", request.url):
            faults.append(request.url)

    with browser.new_context() as context:
        context.set_default_timeout(1000 * PATIENCE_S)
        context.clock.set_system_time(iso(0))  # what is late depends on today
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", check_message)
        context.on("request", check_request)
        yield context.new_page()
    assert not faults
