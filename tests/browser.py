"""Debian's Chromium, without a window."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def watched_page(browser, allowed):
    """A laptop's window. It fails on a console error, or a request that is not `allowed`."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    prefixes = (allowed, "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(prefixes) or faults.append(request))
    yield page
    page.close()
    assert faults == []
