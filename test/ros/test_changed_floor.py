"""A fleet on ROS is killed in mid-shift, and goes on after its floor has changed."""

from pathlib import Path

import pytest
from changed_floors import (
    SHIFT,
    assert_all_was_done_once,
    busy_shift,
    enlarged,
    kill_in_mid_shift,
)
from harness import FLEET, SIM, members_of, read_until, run, wait_until

from rmfs_fleet.storage.formats.scenario import write_scenario


@pytest.mark.slow
def test_every_order_is_finished_once_on_the_larger_floor(start):
    old, state = busy_shift(), Path("state")
    write_scenario("old.yaml", old)
    write_scenario("new.yaml", enlarged(old))
    migrate = *FLEET, "journal", "migrate", state, "old.yaml", "new.yaml", "--shift", *SHIFT
    sim = start(*SIM, "old.yaml", "--state", state, "--speed", 20)
    read_until(sim, "Simulating")
    assert "in use by a running fleet" in run(*migrate, status=2).stderr
    begun = kill_in_mid_shift(sim, state)
    wait_until(lambda: not members_of(sim.pid))
    run(*migrate)
    run(*SIM, "new.yaml", "--state", state, "--speed", "max")
    assert_all_was_done_once(state, enlarged(old), begun)
