"""The requests of operators, pickers and a warehouse system. Each is booked once it is answered."""

from collections import Counter
from dataclasses import replace
from functools import partial

from floors import SKUS, due_in_s, lines, receipt_lines

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import ConflictError, InputError, UnavailableError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt, Stock
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.scenario import Task

_ALWAYS_POSSIBLE = {"submit_task", "submit_order", "set_stock", "confirm", "return_pod", "pause"}
_ALWAYS_POSSIBLE |= {"close_cell", "close_station", "submit_receipt", "adjust_stock", "repeat"}


def some_of(kinds, rng):
    """A seed that leaves some kinds out and favours others meets more corners than a fair mix."""
    weights = {kind: rng.choice([0, 1, 1, 4]) for kind in kinds}
    return [kind for kind in kinds for _ in range(weights[kind])] or kinds


class People:
    """They ask for anything at any time, but what they say of the floor is true."""

    def __init__(self, storm):
        self._storm, self._rng, self._books = storm, storm.rng, storm.books
        self._floor = floor = as_routed(storm.scenario).warehouse
        self._pods, self._goods = storm.scenario.warehouse.pods, storm.books.goods
        self._answered = []
        cells = ((x, y) for y in range(floor.height) for x in range(floor.width))
        self.cells = [cell for cell in cells if floor.kind(cell) != "@"]
        self._requests = [self.submit_task] * 3 + [self.close_cell, self.remove_agv] * 2
        self._requests += [self.cancel_task, self.hurry_task, self.pause, self.take_out]
        self._requests += [self.add_agv, self.add_agv, self.return_pod]
        if storm.scenario.picking:
            self._requests += [self.submit_order, self.move_pod] * 3 + [self.set_stock] * 2
            self._requests += [self.cancel_order, self.hurry_order, self.close_station, self.label]
            self._requests += [self.submit_receipt] * 3 + [self.adjust_stock] * 2
            self._requests += [self.cancel_receipt, self.close_station, self.repeat]
            self._requests += [self.correct_pick] * 2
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

    def disturb_stow(self):
        kinds = [self.cancel_receipt, self.set_stock, self.adjust_stock, self.close_station]
        self.ask(self._rng.choice(kinds))

    def awkward(self, cells):
        """Most often one that an AGV is in or is heading for."""
        ways = [(s.cell, *self._gateway.route(s.agv)) for s in self._storm.robots.states()]
        ahead = [cell for way in ways for cell in (*way[:3], way[-1], way[-1]) if cell in cells]
        return self._rng.choice(ahead if ahead and self._rng.random() < 0.6 else cells)

    def submit_task(self):
        station = self._rng.choice([None, None, *self._storm.scenario.warehouse.stations])
        task = Task(f"t{len(self._books.tasks)}", self._rng.choice(self._pods), station)
        assert self._gateway.ask(requests.SubmitTask(task.id, task.pod, task.station)).is_new
        self._books.tasks[task.id] = task
        assert not self._gateway.ask(requests.SubmitTask(task.id, task.pod, task.station)).is_new
        return task

    def submit_order(self):
        order, deadlines = (
            Order(f"o{len(self._books.orders)}", lines(self._rng)),
            self._books.deadlines,
        )
        if (due_s := due_in_s(self._rng)) is not None:
            due = self._rng.choice([{"due_s": due_s}, {"due_at": deadlines.now + due_s}])
            order = replace(order, **due)
        self._ask_twice(requests.SubmitOrders([order]))
        self._books.orders[order.id] = dict(order.lines)
        if due_s is not None:
            deadlines.due_at[order.id] = deadlines.now + due_s
        return order, due_s

    def submit_receipt(self):
        receipt = Receipt(f"r{len(self._goods.receipts)}", receipt_lines(self._rng))
        self._ask_twice(requests.SubmitReceipts([receipt]))
        self._goods.receipts[receipt.id] = dict(receipt.lines)
        return receipt

    def repeat(self):
        """Whatever has happened since, they change nothing."""
        for request in self._answered:
            assert not self._gateway.ask(request).is_new, f"{request} is carried out again"
        return len(self._answered)

    def cancel_receipt(self):
        stowed = [pick.receipt for pick in self._gateway.open_picks() if pick.receipt]
        names = stowed or self._goods.receipts
        return self._mark(names, requests.CancelReceipt, self._books.cancelled)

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
            if pick.receipt:
                self._confirm_stow(pick)
                continue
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
            if may_be_short and self._rng.random() < 0.2:
                self.ask(self.correct_pick)

    def correct_pick(self):
        lasts = [desk.last for desk in self._gateway.desks() if desk.last and desk.last.pick.order]
        if not lasts:
            return None
        last = self._rng.choice(lasts)
        picked = self._rng.randint(0, last.pick.quantity)
        if self._gateway.ask(requests.CorrectPick(last.pick.number, picked)).is_new:
            assert not last.why_final, f"{last} is corrected"
            self._books.correct(last.pick, picked)
        return last, picked

    def set_stock(self):
        pod, rng, totals = self._awkward_pod(), self._rng, Counter()
        rows = [Stock(pod, rng.choice(SKUS), rng.choice([0, 2, 7])) for _ in range(3)]
        for _, sku, count in rows:
            totals[sku] += count
        changes = [(sku, count - self._books.stock[pod, sku]) for sku, count in totals.items()]
        if self._goods.would_overflow(pod, changes, self._gateway.open_picks()):
            return self._be_refused(requests.SetStock.of(rows))
        self._gateway.ask(requests.SetStock.of(rows))
        self._books.count(pod, totals)
        return rows

    def adjust_stock(self):
        """An id that was refused is used for the next."""
        pod, rng, picks = self._awkward_pod(), self._rng, self._gateway.open_picks()
        changes = [OrderLine(sku, rng.choice([-1, 1, 1]) * count) for sku, count in lines(rng)]
        request = requests.AdjustStock(f"c{len(self._goods.adjustments)}", pod, changes)
        counts = {sku: self._books.stock[pod, sku] + change for sku, change in changes}
        in_hand = {p.sku: p.quantity for p in picks if p.order and p.pod == pod}
        lacks = any(change < 0 and counts[sku] < in_hand.get(sku, 0) for sku, change in changes)
        if lacks or self._goods.would_overflow(pod, changes, picks):
            return self._be_refused(request)
        self._ask_twice(request)
        self._goods.adjustments.add(request.id)
        self._books.count(pod, counts)
        self._be_refused(replace(request, lines=[OrderLine("other", 1)]))
        return request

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

    def _confirm_stow(self, stow):
        rng = self._rng
        stowed = rng.randrange(stow.quantity) if rng.random() < 0.25 else stow.quantity
        is_full = rng.random() < (0.1 if stowed == stow.quantity else 0.5)
        is_implied = stowed == (0 if is_full else stow.quantity) and rng.random() < 0.5
        request = requests.ConfirmStow(stow.number, None if is_implied else stowed, None, is_full)
        by_station = replace(request, number=0, station=stow.station)
        self._ask_twice(request, first=rng.choice([request, by_station]))
        self._books.stow(stow.pod, stow.receipt, stow.sku, stowed, is_full)
        self._storm.log("confirmed", (stow, stowed, is_full))

    def _awkward_pod(self):
        """Most often one that is on its way, or at a station."""
        states = self._storm.robots.states()
        carried = [self._storm.pod_on(state) for state in states if state.pod]
        return self._rng.choice(carried if carried and self._rng.random() < 0.6 else self._pods)

    def _ask_twice(self, request, first=None):
        assert self._gateway.ask(first or request).is_new, f"{request} is taken for a repetition"
        assert not self._gateway.ask(request).is_new, f"{request} is carried out again"
        self._answered.append(request)

    def _be_refused(self, request):
        try:
            self._gateway.ask(request)
        except ConflictError as error:
            return request, error
        raise AssertionError(f"{request} is not refused")

    def _mark(self, names, request, marked):
        name = self._rng.choice([*names][-3:] or ["none"])
        self._gateway.ask(request(name))
        marked.add(name)
        return name
