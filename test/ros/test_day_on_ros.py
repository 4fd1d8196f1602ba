"""One day of an export on ROS, with a break and overtime."""

from pathlib import Path

import pytest
from harness import FLEET, SIM, run
from picking_sites import write_site

from rmfs_fleet.storage.formats.record import read_run


@pytest.mark.slow
def test_the_nodes_take_the_day_and_keep_its_break():
    write_site(".", day={"shift": ["06:00", "06:02"], "breaks": [["06:00", "06:01"]]})
    Path("orders.csv").write_text(
        "order,sku,quantity,at\n"
        "busy,k0,9,2026-03-01 06:00\nearly,k1,1,2026-03-02 06:00\nlate,k2,1,2026-03-02 06:02\n"
    )
    given = ("--day", "2026-03-02")
    result = run(*SIM, "site.yaml", *given, "--out", "run.json")
    early, late = read_run("run.json").picking.picks
    assert (early.order, late.order) == ("early", "late")
    assert 60 < early.at_s < 120 < late.at_s
    assert "Overtime: 1 of 2 picks and stows came after hours, the last at 06:02." in result.stdout
    assert "is a valid run" in run(*FLEET, "check", "site.yaml", "run.json", *given).stdout
