"""What a supervisor does on the live page, and sees there."""

from contextlib import contextmanager

from playwright.sync_api import expect

DESK, TABLET = {"width": 1280, "height": 720}, {"width": 800, "height": 1280}
TOKEN, READ_TOKEN = "the-token-that-changes", "the-token-that-only-reads"


@contextmanager
def live_page(browser, url, state="Live", **options):
    """Fails the test on any error in the page, or breach of its content policy."""
    troubles = []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            troubles.append(message.text)

    with browser.new_context(**{"viewport": DESK} | options) as context:
        context.set_default_timeout(15_000)
        expect.set_options(timeout=15_000)
        page = context.new_page()
        page.on("pageerror", lambda trouble: troubles.append(trouble))  # noqa: PLW0108
        page.on("console", note)
        page.goto(url)
        if state:
            expect(page.locator("#state")).to_have_text(state)
        yield page
    assert troubles == []


def point_of(page, x, y):
    frame = page.locator("#floor").bounding_box()
    left, top = page.evaluate("([x, y]) => live.stage.view.point(x + 0.5, y + 0.5)", [x, y])
    return frame["x"] + left, frame["y"] + top


def colour_at(page, x, y):
    """Once the AGVs have come to rest."""
    read = """async ([x, y]) => {
        do await new Promise(requestAnimationFrame); while (live.traffic.isGliding);
        const { context, view } = live.stage;
        return [...context.getImageData(...view.point(x + 0.5, y + 0.5), 1, 1).data].slice(0, 3);
    }"""
    return "#" + bytes(page.evaluate(read, [x, y])).hex()


def step(fleet, page, ticks=1):
    fleet.step(ticks)
    time_s = round(fleet.gateway.status().time_s)
    shows(page, "#figures", f"0:{time_s // 60:02}:{time_s % 60:02}")


def shows(page, place, text):
    expect(page.locator(place)).to_contain_text(text)


def press(page, name, place="body"):
    page.locator(place).get_by_role("button", name=name).click()


def find(page, text):
    page.fill("#wanted", text)
    page.press("#wanted", "Enter")


def send_form(page, values=None):
    """`values` are by the fields' labels."""
    for label, value in (values or {}).items():
        field = page.locator("dialog").get_by_label(label)
        if value is True:
            field.check()
        else:
            field.fill(value)
    page.click("#submit")


def act(page, name, answer, values=None, place="#selection"):
    """Presses a button, fills in its form if there are `values`, and awaits the `answer`."""
    press(page, name, place)
    if values is not None:
        send_form(page, values)
    shows(page, "#answer", answer)


def sign_in(page, token):
    page.fill("#token", token)
    page.press("#token", "Enter")
