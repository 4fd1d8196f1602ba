"""A picker at the station page, in Chromium."""

from contextlib import contextmanager

from playwright.sync_api import expect

PATIENCE_MS = 30_000


class Picker:
    def __init__(self, page):
        self.page = page

    def sees(self, element, text):
        expect(self.page.locator(f"#{element}")).to_contain_text(text)

    def sees_no(self, element):
        expect(self.page.locator(f"#{element}")).to_be_hidden()

    def sees_pick(self, number):
        expect(self.page.locator("#where dd").last).to_have_text(str(number))

    def scans(self, *codes):
        for code in codes:
            self.page.keyboard.type(f"{code}\n")

    def presses(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def taps(self, *names):
        """Playwright waits until a button is enabled."""
        for name in names:
            self.page.get_by_role("button", name=name).tap()

    def waits_until_ready(self):
        expect(self.page.locator("#done")).to_have_attribute("aria-disabled", "false")


@contextmanager
def tablet(browser):
    """Gives a function that opens a page. Any error, dialog or foreign request fails the test."""
    context = browser.new_context(viewport={"width": 1024, "height": 600}, has_touch=True)
    context.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    troubles = []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            troubles.append(message.text)

    def open_station(url, cell):
        page = context.new_page()
        for event in ("pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))  # noqa: PLW0108
        page.on("console", note)
        page.on("request", lambda sent: sent.url.startswith(url) or troubles.append(sent.url))
        page.goto("{}/station?cell={},{}".format(url, *cell))
        return Picker(page)

    try:
        yield open_station
    finally:
        context.close()
    assert troubles == []
