"""The station page in Chromium, against `serve` on ROS, with robots in MuJoCo."""

import signal

import httpx
import pytest
from harness import FLEET, PATIENCE_S, read_until, signal_node, wait_until
from picking_sites import write_site
from station_page import tablet


@pytest.mark.slow
def test_a_count_outlives_a_lost_fleet_and_is_corrected(start, supervisor, browser, tmp_path):
    def get(path):
        answer = httpx.get(f"{url}/v1/{path}", timeout=PATIENCE_S, trust_env=False)
        return answer.json() if answer.is_success else {}

    write_site(tmp_path, picking={"confirm": True}, skus=[{"sku": "k0", "barcode": "S-007"}])
    (tmp_path / "orders.csv").write_text("order,sku,quantity\no,k0,12\n")
    supervisor.start("mujoco_simulator", {"scenario": "site.yaml", "speed": "10"})
    flags = "--robots=twist", "--use-sim-time", "--state=state", "--http=0"
    serve = start(*FLEET, "serve", "site.yaml", *flags)
    url = read_until(serve, "http://").split()[-1].rstrip("/")
    (pick,) = wait_until(lambda: get("picks").get("items"))
    assert get("orders/o")["slot"] == pick["slot"] == 1
    with tablet(browser) as open_station:
        picker = open_station(url, pick["station"])
        picker.sees_pick(pick["number"])
        picker.scans("S-007", "k0")
        picker.presses("F2", "5")
        signal_node(serve, "task_allocator", signal.SIGSTOP)
        picker.sees("trouble", "Lost the fleet")
        picker.presses("Enter")
        picker.sees("refusal", "there was no connection")
        signal_node(serve, "task_allocator", signal.SIGKILL)
        picker.sees("count", "5 of 12")
        wait_until(lambda: get("status").get("time_s"))
        picker.taps("Book this count")
        picker.sees("last", "Last booked, pick no. 1: 5 of 12")
        picker.taps("Correct it", "1", "2", "Book this count")
        picker.sees("complete", "Order o is complete. Clear slot 1.")
    assert get("pods/{}/{}".format(*pick["pod"]))["stock"] == [{"sku": "k0", "quantity": 87}]
    desk = get("stations/{}/{}/desk".format(*pick["station"]))
    assert (desk["picked"], desk["last"]["count"], desk["slots"][0]["state"]) == (12, 12, "served")
