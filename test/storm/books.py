"""The storm's own account of all that was acknowledged and all that was picked."""

from collections import Counter

from deadlines import Deadlines
from goods import Goods

from rmfs_fleet.model import requests
from rmfs_fleet.model.scenario import Load

EVERYTHING = 1000


class Books:
    """`closed` has the tick from which each cell is, and `paused` that or None."""

    def __init__(self, scenario):
        self._scenario = scenario
        self.tasks = {task.id: task for task in scenario.tasks}
        self.orders = {order.id: dict(order.lines) for order in scenario.orders}
        self.stock = Counter({(pod, sku): count for pod, sku, count in scenario.stock})
        self.picks, self.cancelled, self.urgent, self.stations = Counter(), set(), set(), {}
        self.homes = {agv.id: agv.home for agv in scenario.agvs}
        self.closed, self.paused, self.closed_stations = {}, None, set()
        self.out, self.removed, self.strays, self.labels = set(), set(), {}, {}
        self.last_picks, self.taken = {}, Counter()
        self.progress, self._last_event, self.accepted = 0, 0, []
        self._loads, self._stood, self._presumed, self._served = {}, Counter(), set(), set()
        self.goods, self.deadlines = (
            Goods(scenario, self.stock, self.cancelled),
            Deadlines(scenario),
        )

    def open_tasks(self):
        ended = self.cancelled | self._presumed | set(+self.picks)
        return [task for name, task in self.tasks.items() if name not in ended]

    def picked_and_open(self):
        return [task for task in +self.picks if task not in self._served]

    def open_orders(self):
        return {n: left for n, left in self.orders.items() if left and n not in self.cancelled}

    def take(self, pod, station, picked, task="", order="", sku="", quantity=1):
        """A pick has ended."""
        self.progress += 1
        assert station in self._scenario.warehouse.stations, f"{task or order} is at {station}"
        if task:
            self.picks[task] += 1
            assert self.picks[task] == 1, f"task {task} is picked again"
            assert task not in self.cancelled, f"task {task} is picked though cancelled"
            assert pod == self.tasks[task].pod, f"task {task} gets the pod {pod}"
            assert self.tasks[task].station in (None, station), f"task {task} is at {station}"
            return
        left = self.orders[order]
        assert quantity <= left.get(sku, 0), f"order {order} gets too much of {sku}"
        self.taken[order] += picked
        if picked:
            assert self.stations.setdefault(order, station) == station, f"{order} changes station"
            self.goods.full.discard(pod)
        is_short = picked < quantity and order not in self.cancelled
        self.last_picks[station] = picked, self.stock[pod, sku], is_short
        self.stock[pod, sku] = 0 if is_short else max(0, self.stock[pod, sku] - picked)
        self.orders[order] = dict(Counter(left) - Counter({sku: picked}))

    def correct(self, pick, picked):
        """The last pick of its station."""
        before, held, was_short = self.last_picks[pick.station]
        may_be_short = pick.order not in self.cancelled or (was_short and held > before)
        is_short = picked < pick.quantity and may_be_short
        self.stock[pick.pod, pick.sku] = 0 if is_short else max(0, held - picked)
        self.last_picks[pick.station] = picked, held, is_short
        left = Counter(self.orders[pick.order])
        left[pick.sku] += before - picked
        assert left[pick.sku] >= 0, f"order {pick.order} gets too much of {pick.sku}"
        self.orders[pick.order] = dict(+left)
        self.taken[pick.order] += picked - before
        if not self.taken[pick.order]:
            self.stations.pop(pick.order, None)
        else:
            assert self.stations.setdefault(pick.order, pick.station) == pick.station

    def stow(self, *what):
        self.progress += 1
        self.goods.stow(*what)

    def count(self, pod, counts):
        dict.update(self.stock, {(pod, sku): count for sku, count in counts.items()})
        self.goods.full.discard(pod)

    def watch(self, states):
        """Without picking, the AGVs' own accounts tell of the picks."""
        for state in () if self._scenario.picking else states:
            task, cell = self._loads.pop(state.agv, ("", None))
            if state.load is Load.LOADED:
                self._loads[state.agv] = state.task, state.cell
                self._stood[state.task] += state.cell in self._scenario.warehouse.stations
            elif task and (state.load is Load.RETURNING or task in state.served):
                self.take(
                    state.pod or self.tasks[task].pod, self.tasks[task].station or cell, 1, task
                )

    def begin_new_run(self, gateway):
        """A new simulation makes anew each task that the fleet had not yet called served."""
        self._loads.clear()
        for info in (
            ()
            if self._scenario.picking
            else gateway.ask(requests.ListTasks("open", limit=EVERYTHING)).items
        ):
            assert info.task.id not in self._served, f"{info} was served"
            del self.picks[info.task.id]

    def read_events(self, gateway):
        """Without `confirm`, they tell of the picks and stows. Returns whether there are any."""
        events = gateway.ask(requests.ListEvents(self._last_event)).events
        for event in events:
            assert event.id == self._last_event + 1, f"{event} is out of turn"
            self._last_event, data = event.id, event.data
            if event.kind == "task_served":
                assert data["task"] not in self._served, f"{event} is told again"
                self._served.add(data["task"])
            self.accepted += [data["order"]] if event.kind == "order_accepted" else []
            if event.kind == "pick_ended" and not self._scenario.picking.confirm:
                what = {
                    key: data[key] for key in ("task", "order", "sku", "quantity") if key in data
                }
                self.take(tuple(data["pod"]), tuple(data["station"]), data["picked"], **what)
            if event.kind == "stow_ended" and not self._scenario.picking.confirm:
                self.stow(tuple(data["pod"]), data["receipt"], data["sku"], data["quantity"])
            self.goods.hear(event)
            self.deadlines.hear(event)
        self.goods.check_events()
        return bool(events)

    def check_work(self, gateway):
        tasks = {
            info.task.id: info for info in gateway.ask(requests.ListTasks(limit=EVERYTHING)).items
        }
        assert tasks.keys() == self.tasks.keys(), "a task is lost"
        for name, info in tasks.items():
            assert (info.state == "cancelled") == (name in self.cancelled), info
            assert info.state != "open" or info.is_urgent == (name in self.urgent), info
            if info.state == "served" and not self.picks[name]:
                # A picker does not wait for the word of a silent AGV.
                assert self._stood[name] >= max(1, self._scenario.timing.pick_s - 1), (
                    f"{name} was not picked"
                )
                self._presumed.add(name)
        orders = {
            info.order.id: info for info in gateway.ask(requests.ListOrders(limit=EVERYTHING)).items
        }
        assert {name: dict(info.left) for name, info in orders.items()} == self.orders
        for name, info in orders.items():
            state = "cancelled" if name in self.cancelled else "open" if info.left else "served"
            assert info.state == state, info
            assert state != "open" or info.order.is_urgent == (name in self.urgent), info
            self.deadlines.check_order(info)
        self.goods.check_receipts(gateway.ask(requests.ListReceipts(limit=EVERYTHING)).items)

    def check_stock(self, pods):
        counts = {(each.pod, sku): count for each in pods for sku, count in each.stock}
        assert counts == +self.stock, "the stock is wrong"
        self.goods.check_room(pods)
        assert all(each.label == self.labels.get(each.pod, "") for each in pods), "a label is lost"

    def check_site(self, status):
        assert status.is_paused == (self.paused is not None), "the pause is lost"
        assert set(status.closed) >= self.closed.keys(), "a closure is lost"
        assert dict(status.strays) == self.strays, f"the strays are {status.strays}"
        assert {agv.agv for agv in status.agvs} == self.homes.keys(), "an AGV is lost"
        idle = {agv.agv for agv in status.agvs if not agv.is_in_service or agv.activity == "absent"}
        assert idle >= self.out | self.removed, "an AGV is back in service"
        stations = status.picking.stations if status.picking else ()
        assert {each.cell for each in stations if not each.is_open} == self.closed_stations
