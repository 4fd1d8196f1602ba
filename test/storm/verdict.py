"""After the storm, with its closures in place: what can be done, and which reasons are true."""

import re
from collections import Counter
from itertools import chain

from books import EVERYTHING
from ways import Ways

from rmfs_fleet.model import requests
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.scenario import Load

CELL = r"\[(\d+), (\d+)\]"
ENOUGH_CHARGE = 0.5


class Verdict:
    def __init__(self, storm):
        self._books = books = storm.books
        self._scenario = scenario = storm.scenario
        self._floor, self._status = as_routed(scenario).warehouse, storm.status()
        self._agvs = {state.agv: state for state in storm.robots.states()}
        self._down = {agv for agv, state in self._agvs.items() if state.fault}
        self._working = [s for a, s in self._agvs.items() if a not in self._down | books.out]
        self._carriers = {storm.pod_on(state): state for state in self._agvs.values() if state.pod}
        self._places = {pod: pod for pod in scenario.warehouse.pods}
        if scenario.picking:
            self._places = {
                each.pod: each.cell
                for each in storm.gateway.ask(requests.ListPods(limit=EVERYTHING)).items
            }
        absent = books.homes.keys() - books.removed - self._agvs.keys()
        self._shut = {*books.closed, *storm.blocked, *books.strays.values()}
        self._shut |= {books.homes[agv] for agv in absent}
        self._shut |= {self._agvs[agv].cell for agv in self._down}
        # An AGV in a closed cell may leave it, so there the fleet sees traffic and not a closure.
        self._is_blurred = any(s.cell in self._shut and not s.fault for s in self._agvs.values())
        self._ways = Ways(self._floor, self._shut, scenario.drive_under_pods)
        self._open = set(self._floor.stations) - books.closed_stations - self._shut
        self._for_picks, self._for_stows = (
            scenario.warehouse.stations,
            scenario.warehouse.stow_stations,
        )
        # One that has been in a pod's cell for a task must do that task next.
        self._held = {task.agv for task in self._status.tasks if task.is_blocked}
        self._orders = books.open_orders()

    def doubts(self, has_waited):
        """Until it `has_waited` long, all that traffic alone holds up is in doubt."""
        status, books = self._status, self._books
        if books.paused is not None:
            yield from [f"the notice is {status.notice!r}"] * (not status.notice)
            return
        is_flagged = has_waited and self._is_flagged()
        yield from self._doubts_of_tasks(is_flagged)
        yield from self._doubts_of_orders(is_flagged, has_waited)
        yield from self._doubts_of_receipts(is_flagged)
        for told in status.agvs:
            yield from self._doubts_of_agv(told, has_waited)

    def _doubts_of_tasks(self, is_flagged):
        tasks, books = {each.task: each for each in self._status.tasks}, self._books
        for task in books.open_tasks():
            told, stations = tasks.get(task.id), self._stations_for(task.station)
            if told is None:
                yield f"{task.id} is not listed"
            elif not any(self._may_bring(task.pod, station) for station in stations):
                is_true = told.is_blocked and bool(self._is_true_of_task(told.reason, task))
                is_true |= (
                    told.reason == "no AGV is free for it"
                    and is_flagged
                    and all(agv.pod for agv in self._working)
                )
                if not (is_true or (is_flagged and self._is_blurred)):
                    yield f"{task} cannot be done, but is {told}"
            elif not is_flagged or self._can_bring(task.pod, stations):
                yield f"{task} can be done, but is {told}"
        carried = {state.task for state in self._carriers.values()}
        for task in set(books.picked_and_open()) - carried:
            yield f"{task} was picked, but is {tasks.get(task)}"

    def _doubts_of_orders(self, is_flagged, has_waited):
        status, books = self._status, self._books
        orders = {each.order: each for each in status.picking.orders} if status.picking else {}
        for name in self._orders:
            told, stations = orders.get(name), self._stations_for(books.stations.get(name))
            if told is None:
                yield f"{name} is not listed"
            elif not self._is_true_of_order(told.reason, name):
                can = any(
                    self._has_all(name, each, self._can_bring_to) for each in stations * has_waited
                )
                may = any(self._has_all(name, each, self._may_bring) for each in stations)
                if can or not (is_flagged and (may or self._is_blurred)):
                    yield f"{name} wants {self._orders[name]} at {stations}, but is {told}"

    def _doubts_of_receipts(self, is_flagged):
        """A line that has room is stowed, though another of its receipt has none."""
        picking, stations = self._status.picking, sorted(self._open.intersection(self._for_stows))
        receipts = {each.receipt: each for each in picking.receipts} if picking else {}
        for name, left in self._books.goods.open_receipts().items():
            if (told := receipts.get(name)) is None:
                yield f"{name} is not listed"
                continue
            pods = self._with_room(left, stations)
            if told.items_left != sum(left.values()):
                yield f"{name} has {left} left, but is {told}"
            elif pods and (not is_flagged or any(self._can_bring(pod, stations) for pod in pods)):
                yield f"{name} can stow some of {left} in {pods}, but is {told}"
            elif told.is_blocked or not pods:
                is_true = told.is_blocked and self._is_true_of_receipt(told.reason, left, stations)
                if not (is_true or (is_flagged and self._is_blurred)):
                    yield f"{name} has room for {left} in {pods}, but is {told}"

    def _with_room(self, skus, stations):
        """The pods that may be brought, and have room for one item of any of these."""
        has_room = self._books.goods.has_room
        pods = (pod for pod in self._places if any(has_room(pod, sku) for sku in skus))
        return [pod for pod in pods if any(self._may_bring(pod, each) for each in stations)]

    def _is_true_of_receipt(self, reason, left, stations):
        if said := re.fullmatch(r"no pod( that can be fetched)? has room for (\w)", reason):
            roomy = [pod for pod in self._places if self._books.goods.has_room(pod, said[2])]
            return said[2] in left and not (
                self._with_room(said[2], stations) if said[1] else roomy
            )
        return self._is_true_of_stations(reason, None, stows=True)

    def _is_flagged(self):
        """Whether a person is told of what traffic holds up."""
        status = self._status
        goods = (*status.picking.orders, *status.picking.receipts) if status.picking else ()
        waiting = chain(status.tasks, goods)
        return any(a.needs_help for a in status.agvs) or any(
            "no route" in w.reason for w in waiting
        )

    def _doubts_of_agv(self, told, has_waited):
        state = self._agvs.get(told.agv)
        if state and state.fault and not (told.needs_help and told.reason):
            yield f"it is down, but is {told}"
        if state and state.pod and not state.fault:
            is_picked = state.task not in {task.id for task in self._books.open_tasks()}
            has_way = is_picked and self._ways.exists(state.cell, state.pod, is_carrying=True)
            if has_way and (not has_waited or self._is_found(state, [(state.pod, True)])):
                yield f"it can put its pod back, but is {told}"
            if not (self._is_flagged() and told.reason):
                yield f"it stands with a pod, but is {told}"
        named = re.findall(r"(?:giving way to|waits for) (a\d|new)", told.reason)
        if named[:1] == [told.agv] or not self._agvs.keys() >= set(named):
            yield f"it waits for nobody: {told}"

    def _stations_for(self, station):
        return [
            each
            for each in sorted(self._open.intersection(self._for_picks))
            if station in (None, each)
        ]

    def _has_way_to(self, pod, station):
        place, exists = self._places[pod], self._ways.exists
        return exists(place, station, is_carrying=True) and exists(station, place, is_carrying=True)

    def _has_agv(self, pod):
        place, exists = self._places[pod], self._ways.exists
        return any(exists(agv.cell, place) and exists(place, agv.cell) for agv in self._working)

    def _may_bring(self, pod, station):
        """If no other AGV were in the way."""
        if pod in self._books.strays or self._places[pod] in self._shut:
            return False
        if carrier := self._carriers.get(pod):
            is_free = self._ways.exists(carrier.cell, self._places[pod], is_carrying=True)
            # Without picking, a pod goes back only by way of its task's station.
            task = None if carrier.load is Load.RETURNING else self._books.tasks.get(carrier.task)
            stations = self._stations_for(task.station) if task else ()
            has_station = not task or any(self._has_way_to(pod, each) for each in stations)
            if carrier.fault or not (is_free and has_station):
                return False
        return self._has_way_to(pod, station) and self._has_agv(pod)

    def _can_bring_to(self, pod, station):
        return self._can_bring(pod, [station])

    def _can_bring(self, pod, stations):
        place, battery = self._places[pod], self._scenario.battery
        return (
            any(
                self._is_found(agv, [(place, False), (station, True), (place, True)])
                for station in stations
                if self._may_bring(pod, station)
                for agv in self._working
                if not agv.pod
                and agv.agv not in self._held
                and not (battery and agv.battery_j < ENOUGH_CHARGE * battery.capacity_j)
            )
            and pod not in self._carriers
        )

    def _is_found(self, agv, stops):
        others = [each for each in self._agvs.values() if each is not agv and not each.fault]
        # An AGV in a closed cell, or in that of a pod it does not fit under, cannot go back.
        is_low = self._scenario.drive_under_pods
        standing = {
            each.cell
            for each in others
            if each.pod or (self._floor.kind(each.cell) == "P" and not is_low)
        }
        others = [each for each in others if each.cell not in standing]
        home_of, exists, homes = self._books.homes, self._ways.exists, set()
        # It does not leave a pod's cell if that would keep anyone from their home.
        if not is_low and exists(agv.cell, home_of[agv.agv]):
            stops = [*stops, (home_of[agv.agv], False)]
            homes = {home_of[each.agv] for each in others if exists(each.cell, home_of[each.agv])}
        # Nor does it count on another staying in a pod's cell.
        in_pods = (
            a for a in self._agvs.values() if a is not agv and self._floor.kind(a.cell) == "P"
        )
        away = set() if is_low else {home_of[each.agv] for each in in_pods} - self._shut
        cells = {each.cell for each in others} | (away - standing - {agv.cell})
        return self._ways.is_found(agv.cell, stops, cells, standing, homes)

    def _within_reach(self, sku, stations, brings):
        pods = (pod for pod in self._places if self._books.stock[pod, sku])
        reached = (pod for pod in pods if any(brings(pod, station) for station in stations))
        return sum(self._books.stock[pod, sku] for pod in reached)

    def _has_all(self, order, station, brings):
        wanted = self._orders[order].items()
        return all(self._within_reach(sku, [station], brings) >= count for sku, count in wanted)

    def _is_true_of_stations(self, reason, station, stows=False):
        closed, every = self._books.closed_stations, self._for_stows if stows else self._for_picks
        asked, which = {station} if station else every, " that stows" if stows else " that picks"
        subject = "every station" + which * (len(every) < len(self._floor.stations))
        subject = f"its station {list(station)}" if station else subject
        return {
            "no AGV is in service": self._books.out >= self._agvs.keys(),
            f"{subject} is closed": closed.issuperset(asked),
            f"{subject} is closed, or its cell is closed or held by an AGV that is down": (
                self._open.isdisjoint(asked)
            ),
        }.get(reason, False)

    def _is_true_of_pod(self, reason, pod, stations):
        carrier, place = self._carriers.get(pod), self._places[pod]
        name, left_in = f"the pod {list(pod)}", list(self._books.strays.get(pod, ()))
        holder = carrier or next((each for each in self._agvs.values() if each.cell == place), None)
        agv, is_down = (holder.agv, bool(holder.fault)) if holder else ("", False)
        has_no_way = not any(self._has_way_to(pod, station) for station in stations)
        is_cut_off = carrier and not self._ways.exists(carrier.cell, place, is_carrying=True)
        truths = {
            f"{name} was left in {left_in}": True,
            f"its pod was left in {left_in}, and nobody has said that it is back": True,
            f"the place of {name} is closed, or held by an AGV that is down": place in self._shut,
            "its pod's cell is closed, or held by an AGV that is down": place in self._shut,
            f"no working AGV can get to {name}": not self._has_agv(pod),
            "no working AGV can get to its pod": not self._has_agv(pod),
            f"{name} is on {agv}, which is down": is_down,
            f"{agv} has begun it, and is down: {holder and holder.fault}": is_down,
            f"{name} is on {agv}, which has no way to a place for it": is_cut_off,
            f"no way is open from {agv} to its pod's cell": is_cut_off,
            f"its pod is in use for task {carrier and carrier.task}, which is blocked": True,
        }
        pattern = rf"no way is open from (its pod|{re.escape(name)}) to .*station( {CELL})?"
        return has_no_way if re.fullmatch(pattern, reason) else bool(truths.get(reason))

    def _is_true_of_task(self, reason, task):
        is_true = self._is_true_of_pod(reason, task.pod, self._stations_for(task.station))
        return is_true or self._is_true_of_stations(reason, task.station)

    def _is_true_of_order(self, reason, name):
        """As the reason for which it cannot be done."""
        books, wanted, picking = self._books, self._orders[name], self._scenario.picking
        stations = self._stations_for(bound := books.stations.get(name))
        able = [each for each in stations if self._has_all(name, each, self._may_bring)]
        if said := re.fullmatch(
            r"it lacks stock of (\w): it wants (\d+), and there are (\d+)", reason
        ):
            in_all = sum(count for (_, sku), count in books.stock.items() if sku == said[1])
            return wanted[said[1]] == int(said[2]) > int(said[3]) == in_all
        if said := re.fullmatch(
            rf"too little of (\w) can be fetched: (.*?the pod {CELL}.*)", reason
        ):
            pod, there = (
                (int(said[3]), int(said[4])),
                self._within_reach(said[1], stations, self._may_bring),
            )
            is_cause = books.stock[pod, said[1]] and self._is_true_of_pod(said[2], pod, stations)
            return there < wanted[said[1]] and is_cause
        if said := re.fullmatch(r"it lacks stock of (\w): .* go to other orders first", reason):
            in_all = sum(left.get(said[1], 0) for left in self._orders.values())
            reach = (self._within_reach(said[1], [each], self._may_bring) for each in stations)
            return wanted[said[1]] < in_all > min(reach, default=0)
        begun = Counter(books.stations.get(order) for order in self._orders)
        is_full = not bound and all(begun[each] >= (picking.open_orders or 99) for each in able)
        earlier = self._accepted().index(name)
        return self._is_true_of_stations(reason, bound) or {
            "no open station can reach all of it": not able,
            "every station has as many open orders as it may": is_full and able == stations,
            "every station that can reach all of it has as many open orders as it may": is_full,
            "it waits for earlier orders": earlier >= (picking.lookahead or 99),
        }.get(reason, False)

    def _accepted(self):
        return [name for name in self._books.accepted if name in self._orders]
