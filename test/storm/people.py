"""The requests of operators, pickers and a warehouse system. Each is booked once it is answered."""

from collections import Counter
from functools import partial

from floors import SKUS, lines

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import InputError, UnavailableError
from rmfs_fleet.model.picking import Order, Stock
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.scenario import Task

_ALWAYS_POSSIBLE = {"submit_task", "submit_order", "set_stock", "confirm", "return_pod", "pause"}
_ALWAYS_POSSIBLE |= {"close_cell", "close_station"}


def some_of(kinds, rng):
    """A seed that leaves some kinds out and favours others meets more corners than a fair mix."""
    weights = {kind: rng.choice([0, 1, 1, 4]) for kind in kinds}
    return [kind for kind in kinds for _ in range(weights[kind])] or kinds


class People:
    """They ask for anything at any time, but what they say of the floor is true."""

    def __init__(self, storm):
        self._storm, self._rng, self._books = storm, storm.rng, storm.books
        self._floor = floor = as_routed(storm.scenario).warehouse
        self._pods = storm.scenario.warehouse.pods
        cells = ((x, y) for y in range(floor.height) for x in range(floor.width))
        self.cells = [cell for cell in cells if floor.kind(cell) != "@"]
        self._requests = [self.submit_task] * 3 + [self.close_cell, self.remove_agv] * 2
        self._requests += [self.cancel_task, self.hurry_task, self.pause, self.take_out]
        self._requests += [self.add_agv, self.add_agv, self.return_pod]
        if storm.scenario.picking:
            self._requests += [self.submit_order, self.move_pod] * 3 + [self.set_stock] * 2
            self._requests += [self.cancel_order, self.hurry_order, self.close_station, self.label]
        self._requests = [self.submit_task, *some_of(self._requests, self._rng)]

    @property
    def _gateway(self):
        return self._storm.gateway

    def ask(self, request=None):
        request = request or self._rng.choice(self._requests)
        try:
            self._storm.log(request.__name__, request())
        except UnavailableError:
            assert self._storm.may_be_unavailable(), f"{request.__name__} is refused"
        except InputError:
            assert request.__name__ not in _ALWAYS_POSSIBLE, f"{request.__name__} is refused"

    def awkward(self, cells):
        """Most often one that an AGV is in or is heading for."""
        ways = [(s.cell, *self._gateway.route(s.agv)) for s in self._storm.robots.states()]
        ahead = [cell for way in ways for cell in (*way[:3], way[-1], way[-1]) if cell in cells]
        return self._rng.choice(ahead if ahead and self._rng.random() < 0.6 else cells)

    def submit_task(self):
        station = self._rng.choice([None, None, *self._floor.stations])
        task = Task(f"t{len(self._books.tasks)}", self._rng.choice(self._pods), station)
        assert self._gateway.ask(requests.SubmitTask(task.id, task.pod, task.station)).is_new
        self._books.tasks[task.id] = task
        assert not self._gateway.ask(requests.SubmitTask(task.id, task.pod, task.station)).is_new
        return task

    def submit_order(self):
        order = Order(f"o{len(self._books.orders)}", lines(self._rng))
        assert self._gateway.ask(requests.SubmitOrders([order])).is_new
        self._books.orders[order.id] = dict(order.lines)
        assert not self._gateway.ask(requests.SubmitOrders([order])).is_new
        return order

    def cancel_task(self):
        return self._mark(self._books.tasks, requests.CancelTask, self._books.cancelled)

    def cancel_order(self):
        picked = [pick.order for pick in self._gateway.open_picks() if pick.order]
        names = picked or self._books.orders
        return self._mark(names, requests.CancelOrder, self._books.cancelled)

    def hurry_task(self):
        hurry = partial(requests.SetTaskUrgent, urgent=True)
        return self._mark(self._books.tasks, hurry, self._books.urgent)

    def hurry_order(self):
        hurry = partial(requests.SetOrderUrgent, urgent=True)
        return self._mark(self._books.orders, hurry, self._books.urgent)

    def confirm(self, may_be_short=True):
        for pick in self._gateway.open_picks():
            is_short = may_be_short and not pick.task and self._rng.random() < 0.2
            picked = self._rng.randrange(pick.quantity) if is_short else pick.quantity
            if pick.task and self._rng.random() < 0.5:
                assert self._gateway.ask(requests.ConfirmPick(task=pick.task)).is_new
            else:
                assert self._gateway.ask(requests.ConfirmPick(pick.number, picked)).is_new
            what = pick.task, pick.order, pick.sku, pick.quantity
            self._books.take(pick.pod, pick.station, picked, *what)
            self._storm.log("confirmed", (pick, picked))
            assert not self._gateway.ask(requests.ConfirmPick(pick.number, picked)).is_new

    def set_stock(self):
        pods, rng, totals = self._rng.sample(self._pods, 1) * 3, self._rng, Counter()
        rows = [Stock(pod, rng.choice(SKUS), rng.choice([0, 2, 7])) for pod in pods]
        self._gateway.ask(requests.SetStock.of(rows))
        for pod, sku, count in rows:
            totals[pod, sku] += count
        dict.update(self._books.stock, totals)
        return rows

    def label(self):
        pod, label = self._rng.choice(self._pods), self._rng.choice("xyz")
        self._gateway.ask(requests.CorrectPod(pod, new_label=label))
        self._books.labels[pod] = label
        return pod, label

    def move_pod(self):
        pod = self._rng.choice([*self._books.strays] or self._pods)
        cell = self.awkward(self._floor.pods)
        self._gateway.ask(requests.CorrectPod(pod, cell=cell))
        self._books.strays.pop(pod, None)
        return pod, cell

    def return_pod(self):
        pod = self._rng.choice([*self._books.strays] or self._pods)
        self._gateway.ask(requests.ReturnPod(pod))
        self._books.strays.pop(pod, None)
        return pod

    def close_cell(self):
        closed = self._books.closed
        is_opened = closed and self._rng.random() < 0.2 * (2 + len(closed))
        cell = self._rng.choice([*closed]) if is_opened else self.awkward(self.cells)
        self._gateway.ask(requests.SetCellsClosed([cell], cell not in closed))
        if closed.pop(cell, None) is None:
            closed[cell] = self._storm.tick
        return cell, cell in closed

    def close_station(self):
        closed = self._books.closed_stations
        station = self._rng.choice([*closed] or self._floor.stations)
        self._gateway.ask(requests.SetStationsClosed([station], station not in closed))
        closed ^= {station}
        return station, station in closed

    def pause(self):
        self._gateway.ask(requests.SetPaused(self._books.paused is None))
        self._books.paused = self._storm.tick if self._books.paused is None else None
        return self._books.paused

    def take_out(self):
        agv = self._rng.choice(sorted(self._books.out or self._books.homes))
        self._gateway.ask(requests.SetInService(agv, agv in self._books.out))
        self._books.out ^= {agv}
        return agv, agv in self._books.out

    def add_agv(self):
        books, rng = self._books, self._rng
        agv = rng.choice(sorted(books.removed) or ["new"])
        home = books.homes.get(agv) or rng.choice(self.cells)
        self._gateway.ask(requests.AddAgv(agv, home))
        books.homes[agv] = home
        books.removed.discard(agv)
        return agv, home

    def remove_agv(self):
        books, states = self._books, {state.agv: state for state in self._storm.robots.states()}
        agv = self._rng.choice(sorted(books.homes))
        state, before = states.get(agv), self._storm.managers.executor.site.strays
        is_away = state and state.pod not in (None, state.cell) and agv not in books.removed
        pod_at = state.cell if is_away and self._rng.random() < 0.6 else None
        if self._storm.managers.dead == "executor":
            return None  # Its last reports are out of date, and in truth it would not answer.
        if self._gateway.ask(requests.RemoveAgv(agv, pod_at, not pod_at)).is_new:
            books.removed.add(agv)
            books.out.discard(agv)
            self._storm.mend(agv)
            left = {pod for pod, _ in self._storm.managers.executor.site.strays[len(before) :]}
            # One that was silent may have moved another pod too.
            assert self._storm.pod_on(state) in left if pod_at else not left, f"{left} are strays"
            books.strays |= dict.fromkeys(left, pod_at)
        return agv, pod_at

    def _mark(self, names, request, marked):
        name = self._rng.choice([*names][-3:] or ["none"])
        self._gateway.ask(request(name))
        marked.add(name)
        return name
