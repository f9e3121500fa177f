"""Driving the viewer's page."""

from contextlib import contextmanager

from playwright.sync_api import expect

from tests.browser import watched_page
from tests.viewer.kit import viewing

expect.set_options(timeout=30_000)


@contextmanager
def opened(browser, *arguments, cwd=None):
    with viewing(*arguments, cwd=cwd) as viewer, watched_page(browser, viewer.origin) as page:
        page.goto(viewer.address)
        page.wait_for_selector("#map canvas[data-drawn]")
        yield page


def find(page, name):
    page.fill("#search input", name)
    page.keyboard.press("Enter")
    expect(page.locator("#inspector h2")).to_contain_text(name)


def rows(page, title):
    return page.locator(f'#inspector [data-title="{title}"] tr:has(td)')


def run_to(page, seconds):
    page.fill("#until input", f"{seconds}s")
    page.keyboard.press("Enter")
    expect(page.locator("#clock")).to_have_text(f"{seconds:.6f} s")


def click_between_a_and_b(page):
    """On the map of the lesson."""
    box = page.locator("#map canvas").bounding_box()
    scale = min((box["width"] - 96) / 400, (box["height"] - 96) / 240)
    middle = {"x": box["width"] / 2 - 100 * scale, "y": box["height"] / 2 - 60 * scale}
    page.click("#map canvas", position=middle)
