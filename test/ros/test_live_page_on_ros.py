"""The live page of `serve`, in Chromium, while its fleet starts, is lost and comes back."""

import signal

import pytest
from harness import FLEET, SHUTDOWN_S, read_until, signal_node, wait_until
from picking_sites import write_site
from playwright.sync_api import expect
from supervising import act, find, live_page, press, send_form, shows


def send_until_answered(page, values=None):
    """ROS may take a while to find the services of a node that was started again."""

    def is_answered():
        send_form(page, values)
        expect(page.locator("dialog:not([open]), #refusal:not(:empty)")).to_be_attached()
        return page.is_hidden("dialog")

    wait_until(is_answered, SHUTDOWN_S)


@pytest.mark.slow
def test_a_site_is_run_from_the_page_which_says_when_the_fleet_is_lost(browser, start, supervisor):
    write_site(".", orders=3, picking={"confirm": True})
    flags = ("--robots=twist", "--use-sim-time", "--state", "journal", "--http", 0)
    serve = start(*FLEET, "serve", "site.yaml", *flags)
    with live_page(browser, read_until(serve, "http://").split()[-1], state=None) as page:
        expect(page.locator("#alarms")).to_contain_text("has not started", timeout=120_000)
        press(page, "AGVs", "#tabs")
        press(page, "AGV c not started")
        act(page, "Declare it off the floor", "c is off the floor", {})
        supervisor.start("mujoco_simulator", {"scenario": "site.yaml", "speed": 1.0})
        expect(page.locator("#details")).to_contain_text("off the floor", timeout=120_000)
        find(page, "O2")
        act(page, "Hurry", "The order o2 is urgent")
        press(page, "Cancel the order")

        signal_node(serve, "task_allocator", signal.SIGSTOP)
        shows(page, "#trouble", "Lost the fleet: the allocator has been silent")
        expect(page.locator("#pause")).to_be_disabled()
        expect(page.locator("#actions button:enabled")).to_have_count(0)
        send_form(page)
        shows(page, "#refusal", "The request may have been carried out")

        signal_node(serve, "task_allocator", signal.SIGKILL)
        expect(page.locator("#state")).to_have_text("Live", timeout=120_000)
        send_until_answered(page)
        shows(page, "#details", "Statecancelled")
        find(page, "K0")
        press(page, "Correct", "#selection")
        send_until_answered(page, {"Items in the pod": "7"})
        shows(page, "#holdings", "7 items")
        find(page, "3, 1")
        act(page, "Close the cell", "Closed")
        act(page, "Reopen the cell", "1 cell reopened")
