"""Opening a report in a real browser, which must log nothing and ask for no other file."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def opened(place):
    """A file; or a page on loopback, which may ask only its own server."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_context().new_page()
        address, trouble = place if isinstance(place, str) else place.as_uri(), []
        own = address.partition("?")[0], "data:"
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda r: r.url.startswith(own) or trouble.append(r.url))
        page.goto(address)
        yield page
    assert trouble == []
