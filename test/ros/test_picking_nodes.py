"""Picking on ROS: a person at the stations, simulated pickers, and an allocator that is killed."""

import os
import re
import signal
from collections import Counter
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest
from harness import FLEET, SIM, pid_of, read_until, run, signal_node
from picking_sites import GRID, PODS, write_site

from rmfs_fleet import msg
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.ros.bringup.parameters import SIMULATOR
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.ros.messages.basics import decode_cell, encode_cell
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

OUT = ("--out", "run.json")
CONFIRMED = {"confirm": True}


def command(*words, status=0):
    result = run(*FLEET, *words, "--timeout", 100, status=status)
    return result.stdout + result.stderr


def valid_record(**tables):
    record = read_run("run.json")
    assert audit(load_scenario("site.yaml", **tables), record) == []
    assert any(route.trips for route in record.routes)
    return record


def picked_in(record):
    return Counter((pick.order or pick.task, pick.sku) for pick in record.picking.picks)


def stowed_in(record):
    stowed = Counter()
    for stow in record.picking.stows:
        stowed[stow.receipt, stow.sku] += stow.quantity
    return stowed


def site_with_a_dock(orders, **keys):
    """[7, 0] is a stow station, and r1 brings 8 of `new`."""
    Path("receipts.csv").write_text("receipt,sku,quantity\nr1,new,8\n")
    grid = GRID.replace("S\n", "R\n")
    return write_site(".", orders, grid=grid, receipts="receipts.csv", **keys)


def ordered_in(scenario):
    return {(order.id, sku): count for order in scenario.orders for sku, count in order.lines}


class Operator:
    """Watches a simulation, and fails once that has ended too soon."""

    def __init__(self, sim, observer):
        self.sim, self.observer = sim, observer
        self.messages, self.reports = map(observer.collect, (topics.PICKS, topics.REPORT))

    def until(self, condition):
        self.observer.until(lambda: self.sim.poll() is not None or condition())
        assert self.sim.poll() is None, self.sim.stdout.read()

    def picks(self):
        self.until(lambda: self.messages and self.messages[-1].picks)
        return self.messages[-1].picks

    def wait_ticks(self, ticks):
        self.until(lambda: self.reports)
        due = self.reports[-1].tick + ticks
        self.until(lambda: self.reports[-1].tick > due)

    def ask(self, service, is_accepted=True, **fields):
        answer = self.observer.call(service, **fields)
        assert answer.accepted == is_accepted, answer.message
        return answer.message

    def confirm_the_rest(self):
        """Returns the simulation's output."""
        kinds = (services.CONFIRM_PICK, services.CONFIRM_STOW)
        clients = [self.observer.create_client(each.type, each.name) for each in kinds]
        self.observer.until(lambda: all(client.service_is_ready() for client in clients))
        sent = set()

        def is_over():
            for pick in self.messages[-1].picks:
                if pick.number not in sent:
                    client = clients[bool(pick.receipt)]
                    client.call_async(client.srv_type.Request(number=pick.number))
                    sent.add(pick.number)
            return self.sim.poll() is not None

        self.observer.until(is_over)
        return self.sim.stdout.read()


@pytest.mark.slow
def test_a_pod_waits_for_its_picker_and_a_short_pick_is_made_up(start, observer):
    path = write_site(".", 0, picking=CONFIRMED)
    Path("orders.csv").write_text("order,sku,quantity\no1,k0,3\n")
    operator = Operator(start(*SIM, path, *OUT, "--speed", 30), observer)
    ask, pod = operator.ask, encode_cell(PODS[1])

    (pick,) = operator.picks()
    assert (pick.order, pick.sku, pick.quantity, decode_cell(pick.pod)) == ("o1", "k0", 3, PODS[0])
    operator.wait_ticks(20)
    assert list(operator.picks()) == [pick]
    assert "cannot have been" in ask(services.CONFIRM_PICK, False, number=pick.number, picked=[4])

    lacking = msg.Order(id="o2", skus=["new"], quantities=[1])
    assert "is accepted" in ask(services.SUBMIT_ORDERS, orders=[lacking])
    assert "before" in ask(services.SUBMIT_ORDERS, orders=[lacking])
    assert "one quantity" in ask(services.SUBMIT_ORDERS, False, orders=[msg.Order(skus=["a"])])
    ask(services.CORRECT_POD, pod=pod, new_label=["B-2"])
    ask(services.SET_STOCK, pods=[msg.Pod(label="B-2", skus=["k0"], quantities=[5])])
    shown = command("status")
    for text in ("3 x k0 from pod [2, 2] for order o1", "lacks stock of new", "items an hour"):
        assert text in shown

    ask(services.SUBMIT_TASK, id="count", label="B-2")
    ask(services.CANCEL_ORDER, id="o2")
    assert "is confirmed" in command("confirm", pick.number, "--picked", 1)
    output = operator.confirm_the_rest()
    assert operator.sim.wait() == 0, output
    assert f"rmfs-fleet confirm {pick.number}" in output
    record = valid_record()
    assert picked_in(record) == {("o1", "k0"): 3, ("count", ""): 1}
    assert Counter(pick.pod for pick in record.picking.picks) == {PODS[0]: 1, PODS[1]: 3}
    assert record.picking.withdrawn == ("o2",)
    first, (short,) = record.picking.picks[0], record.picking.shorts
    assert (first.start_s, first.end_s, short.missing) == (pick.began_s, short.at_s, 2)


@pytest.mark.slow
def test_a_warehouse_system_brings_goods_in_and_gives_due_times(start, observer):
    path = site_with_a_dock(1, picking=CONFIRMED | {"pod_capacity": 110})
    Path("orders.csv").write_text("order,sku,quantity\no1,new,8\n")
    operator = Operator(start(*SIM, path, *OUT, "--speed", 30), observer)
    ask, diagnostics = operator.ask, observer.collect(topics.DIAGNOSTICS)

    def told(name, key):
        entries = (each for each in diagnostics[-1].status if each.name == f"rmfs_fleet: {name}")
        pairs = (
            (entry, pair) for entry in entries if entry.level == entry.WARN for pair in entry.values
        )
        return next((pair.value for _, pair in pairs if pair.key == key), "")

    (stow,) = operator.picks()
    assert (stow.receipt, stow.order, stow.quantity, stow.station.x) == ("r1", "", 8, 7)
    assert "there is no pick" in ask(services.CONFIRM_PICK, False, number=stow.number)
    assert "cannot have been" in ask(services.CONFIRM_STOW, False, number=stow.number, stowed=[9])

    due = msg.Order(id="o2", skus=["gone"], quantities=[1], due_in_s=9e4, due_at=2e9)
    assert "not both" in ask(services.SUBMIT_ORDERS, False, orders=[due])
    due.due_at = 0.0
    ask(services.SUBMIT_ORDERS, orders=[due])
    receipts = [msg.Receipt(id=name, skus=["k0"], quantities=[1]) for name in ("r2", "r3")]
    ask(services.SET_STATIONS_CLOSED, cells=[stow.station], closed=True)
    assert "2 of them new" in ask(services.SUBMIT_RECEIPTS, receipts=receipts)
    operator.until(lambda: diagnostics and "closed" in told("receipts", "receipt r3"))
    operator.until(lambda: told("orders", "order o2").startswith("at risk, due in"))
    (info,) = observer.call(services.LIST_ORDERS, id=["o2"]).orders
    assert (info.order.due_in_s, info.is_at_risk) == (pytest.approx(9e4), True)
    ask(services.CANCEL_RECEIPT, id="r3")
    ask(services.SET_STATIONS_CLOSED, cells=[stow.station], closed=False)

    assert "is confirmed" in ask(
        services.CONFIRM_STOW, number=stow.number, stowed=[3], is_full=True
    )
    listed = observer.call(services.LIST_RECEIPTS).receipts
    assert [(each.state, *each.left) for each in listed] == [
        ("open", 5),
        ("open", 1),
        ("cancelled", 1),
    ]
    change = {"id": "c", "pod": encode_cell(PODS[2]), "skus": ["gone", "k2"], "quantities": [1, -9]}
    assert "is made" in ask(services.ADJUST_STOCK, **change)
    assert "before" in ask(services.ADJUST_STOCK, **change)

    output = operator.confirm_the_rest()
    assert operator.sim.wait() == 0, output
    record = valid_record()
    assert stowed_in(record) == {("r1", "new"): 8, ("r2", "k0"): 1}
    assert len({each.pod for each in record.picking.stows if each.receipt == "r1"}) > 1
    assert picked_in(record) == {("o1", "new"): 8, ("o2", "gone"): 1}
    assert record.picking.withdrawn_receipts == ("r3",)
    assert record.picking.stows[0].start_s == stow.began_s < record.picking.stows[0].end_s
    assert all(each.start_s <= each.end_s for each in record.picking.picks)
    assert record.picking.orders[0].due_s == pytest.approx(info.at_s + 9e4)


@pytest.mark.slow
def test_the_commands_bring_goods_in_and_give_due_times(start, observer):
    path = site_with_a_dock(1, picking=CONFIRMED)
    Path("orders.csv").write_text("order,sku,quantity\no1,new,8\n")
    Path("in.csv").write_text("receipt,sku,quantity\nr2,k0,1\nr3,k1,2\n")
    due = (datetime.now(timezone.utc) + timedelta(days=1)).replace(microsecond=0)
    Path("out.csv").write_text(f"order,sku,quantity,due\no2,gone,1,{due.isoformat()}\no3,gone,1,\n")
    sim = start(*SIM, path, *OUT, "--speed", 20, "--state", "s")
    operator = Operator(sim, observer)
    (stow,) = operator.picks()

    assert "2 receipts accepted" in command("receipt", "--file", "in.csv")
    assert "receipt r4 is accepted" in command("receipt", "r4", "k2", 3)
    assert "receipt r3 is cancelled" in command("receipt", "r3", "--cancel")
    assert command("receipts").startswith("3 open receipts.")
    assert re.search(r"r3 +cancelled +2 x k1", command("receipts", "--all"))
    assert "Open receipts: 3." in run(*FLEET, "journal", "backup", "s", "copy").stdout
    assert "2 orders accepted" in command("order", "--file", "out.csv", "--due-in", 0)
    assert "is accepted" in command("order", "o4", "gone", 1, "--due-at", due.isoformat())
    _, dated, at_once, flagged = observer.call(services.LIST_ORDERS).orders
    assert dated.order.due_at == flagged.order.due_at == due.timestamp()
    assert (at_once.is_late, dated.is_late) == (True, False)
    shown = command("status")
    for text in (
        "0 receipts done, 3 open",
        "8 x new into pod",
        "at risk, due in",
        "late by",
        "\nr4 ",
    ):
        assert text in shown

    assert "is made" in command("stock", *PODS[2], "gone", 4, "--add", "--id", "found")
    assert "is made" in command("stock", *PODS[2], "gone", 1, "--take", "--id", "broken")
    assert "there is no pick" in command("confirm", stow.number, "--picked", 8, status=2)
    assert "is confirmed" in command("confirm", "--station", 7, 0, "--stowed", 3, "--full")
    operator.until(
        lambda: any(each.receipt for each in operator.messages[-1].picks if each != stow)
    )
    number = next(each.number for each in operator.picks() if each.receipt)
    assert f"stow {number} is confirmed" in command("confirm", number)

    output = operator.confirm_the_rest()
    assert sim.wait() == 0, output
    record = valid_record()
    assert stowed_in(record) == {("r1", "new"): 8, ("r2", "k0"): 1, ("r4", "k2"): 3}
    assert record.picking.stows[0].quantity == 3
    assert [each.quantity for each in record.picking.stock_changes][:1] == [4]


@pytest.mark.slow
def test_simulated_pickers_stow_too():
    path = site_with_a_dock(2, picking=CONFIRMED, disturbances={"pick_delay_s": 2})
    run(*SIM, path, *OUT, "--speed", 50)
    record = valid_record()
    assert stowed_in(record) == {("r1", "new"): 8}
    assert picked_in(record) == ordered_in(load_scenario(path))


@pytest.mark.slow
def test_the_commands_run_the_picking(start, observer):
    path = write_site(".", 0, picking=CONFIRMED)
    Path("first.csv").write_text("order,sku,quantity\no1,k0,1\n")
    Path("more.csv").write_text(
        "Order No;Item;Pieces\n" + "".join(f"m{n};k1;1\n" for n in range(3))
    )
    Path("counts.csv").write_text("x,y,sku,quantity,label\n5,3,late,2,Ü-6\n")
    sim = start(*SIM, path, *OUT, "--orders", "first.csv", "--speed", 20, "--state", "s")
    operator = Operator(sim, observer)
    (pick,) = operator.picks()
    station = decode_cell(pick.station)
    other = (7 - station[0], 0)

    assert "1 station closed" in command("site", "close-station", *other)
    assert "stands in [4, 3]" in command("site", "move-pod", 4, 2, "--to", 4, 3)
    assert "label C" in command("site", "label-pod", 4, 2, "--to", "C")
    assert "1 count set" in command("stock", "--label", "C", "k9", 7)
    assert command("pods", "--sku", "k9").split("\n")[3].split("  ")[:2] == ["[4, 2]", "C"]
    assert "is accepted" in command("order", "late", "late", 2, "k9", 1)
    assert "is urgent" in command("order", "late", "--urgent")
    assert "3 orders accepted" in command("order", "--file", "more.csv")
    assert "is cancelled" in command("order", "m2", "--cancel")
    assert "other lines" in command("order", "m0", "k1", 2, status=2)
    assert "no pick is open" in command("confirm", "--station", *other, status=2)
    shown = command("status")
    assert all(text in shown for text in ("closed", "lacks stock of late", "4 open"))
    assert "1 count set" in command("stock", "--file", "counts.csv")
    assert "2 x late" in command("pods", "--label", "Ü-6")
    assert "no pod has the label 'U-6'" in command("pods", "--label", "U-6", status=2)
    assert "there is no pod [0, 0]" in command("pods", 0, 0, status=2)
    assert "1 station open" in command("site", "open-station", *other)
    assert "is confirmed" in command("confirm", "--station", *station)

    output = operator.confirm_the_rest()
    assert sim.wait() == 0, output
    wanted = {("o1", "k0"): 1, ("m0", "k1"): 1, ("m1", "k1"): 1, ("late", "k9"): 1}
    assert picked_in(valid_record(orders="first.csv")) == wanted | {("late", "late"): 2}
    run(*FLEET, "check", path, "run.json", "--orders", "first.csv")


@pytest.mark.slow
def test_the_nodes_get_the_receipts_and_sizes_of_the_options(start):
    path = write_site(".", 0, picking={"pod_capacity": 1000})
    Path("in.csv").write_text("receipt,sku,quantity\nr1,bulky,2\n")
    Path("sizes.csv").write_text("sku,size\nbulky,600\n")
    sim = start(*SIM, path, *OUT, "--receipts", "in.csv", "--skus", "sizes.csv", "--speed", "max")
    assert sim.wait() == 0
    stows = valid_record(receipts="in.csv", skus="sizes.csv").picking.stows
    assert [(stow.receipt, stow.quantity) for stow in stows] == [("r1", 1)] * 2


@pytest.mark.slow
def test_an_answered_request_outlives_the_allocator(start, observer):
    path = write_site(".", 4, picking=CONFIRMED)
    sim = start(*SIM, path, *OUT, "--speed", 20, "--state", "s")
    operator = Operator(sim, observer)
    pick = operator.picks()[0]
    extra = msg.Order(id="extra", skus=["k0"], quantities=[2])

    def kill():
        signal_node(sim, "task_allocator", signal.SIGKILL)
        read_until(sim, "task_allocator was killed")
        operator.wait_ticks(5)
        operator.messages.clear()
        return operator.picks()

    operator.ask(services.SUBMIT_ORDERS, orders=[extra])
    assert pick in kill()
    assert "is confirmed" in operator.ask(services.CONFIRM_PICK, number=pick.number)
    assert pick.number not in [each.number for each in kill()]
    assert "before" in operator.ask(services.CONFIRM_PICK, number=pick.number)
    output = operator.confirm_the_rest()
    assert sim.wait() == 0, output
    assert picked_in(valid_record()) == ordered_in(load_scenario(path)) | {("extra", "k0"): 2}


@pytest.mark.slow
@pytest.mark.parametrize("is_confirmed", [False, True], ids=["timed", "simulated_pickers"])
def test_no_item_is_lost_or_picked_twice_by_an_allocator_killed_mid_pick(
    start, observer, is_confirmed
):
    pickers = {"picking": CONFIRMED, "disturbances": {"pick_delay_s": 2}} if is_confirmed else {}
    path = write_site(".", 12, **pickers)
    sim = start(*SIM, path, *OUT, "--speed", 20, "--state", "s")
    operator = Operator(sim, observer)
    for _ in range(2):
        operator.wait_ticks(10)
        operator.messages.clear()
        operator.picks()
        # The fleet is held meanwhile, or the run might be over before the last kill.
        os.kill(simulator := pid_of(sim, SIMULATOR), signal.SIGSTOP)
        signal_node(sim, "task_allocator", signal.SIGKILL)
        read_until(sim, "task_allocator was killed")
        os.kill(simulator, signal.SIGCONT)
    output = sim.stdout.read()
    assert sim.wait() == 0, output
    assert picked_in(valid_record()) == ordered_in(load_scenario(path))


@pytest.mark.slow
def test_a_run_that_lacks_stock_ends_alike_on_ros_and_in_process():
    path = write_site(".", 0)
    Path("orders.csv").write_text("order,sku,quantity\no1,k0,1\no2,gone,2\n")
    endings = []
    for mode in ([], ["--in-process"]):
        errors = run(*SIM, path, *OUT, "--speed", "max", *mode, status=1).stderr
        endings.append((errors.partition("error: ")[2], read_run("run.json")))
        Path("run.json").unlink()
    assert endings[0] == endings[1]
    assert "order o2: it lacks stock of gone" in endings[0][0]
    assert picked_in(endings[0][1]) == {("o1", "k0"): 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["confirm"], "give the pick's NUMBER"),
        (["order", "o1"], "give ID SKU QUANTITY"),
        (["order", "o1", "k1"], "needs a QUANTITY"),
        (["order", "o1", "k1", "2.5"], "a whole number"),
        (["order", "--file", "none.csv"], "none.csv"),
        (["order", "o1", "--urgent", "--due-in", 5], "only with new orders"),
        (["order", "o1", "k1", 1, "--due-at", "2027-03-01T16:30"], "--due-at has no time zone"),
        (["receipt", "r1"], "give ID SKU QUANTITY"),
        (["confirm", 1, "--picked", 1, "--full"], "--picked is for a pick"),
        (["stock", 2, 2, "k1", 2, "--add"], "together with --id"),
        (["stock", 2, 2, "k1", 2, "--id", "c"], "one of --add and --take"),
        (["stock", "k1", 2], "give X Y SKU QUANTITY"),
        (["site", "move-pod", "--to", 1, 2], "give a pod as X Y"),
    ],
)
def test_a_command_that_cannot_work_says_why(words, cause):
    (message,) = run(*FLEET, *words, status=2).stderr.splitlines()
    assert cause in message
