"""Events, lookups and kinds of refusal on ROS, across the death of the allocator."""

import signal

import pytest
from harness import SIM, pid_of, signal_node
from picking_sites import PODS, write_site

from rmfs_fleet import msg
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.ros.messages import lookups, services, topics
from rmfs_fleet.ros.messages.answers import require_accepted
from rmfs_fleet.ros.messages.basics import encode_cell


@pytest.mark.slow
def test_a_warehouse_system_needs_only_services_and_topics(start, observer):
    heard, statuses = observer.collect(topics.EVENTS), observer.collect(topics.STATUS)
    path = write_site(".", 1, picking={"confirm": True})
    sim = start(*SIM, path, "--speed", 30, "--state", "state", "--out", "run.json")

    def ask(service, **fields):
        require_accepted(response := observer.call(service, **fields))
        return response

    def until_told(kind, **data):
        def has_come():
            assert sim.poll() is None, sim.stdout.read()
            events = map(lookups.decode_event, heard)
            return any(e.kind == kind and data.items() <= e.data.items() for e in events)

        observer.until(has_come)

    until_told("order_accepted")
    task = {"id": "t", "pod": encode_cell(PODS[-1])}
    assert [ask(services.SUBMIT_TASK, **task).is_new for _ in range(2)] == [True, False]
    ask(services.SUBMIT_ORDERS, orders=[msg.Order(id="o", skus=["none"], quantities=[2])])
    for service, fields, kind, field in [
        (services.SUBMIT_TASK, task | {"pod": encode_cell(PODS[0])}, ConflictError, "id"),
        (services.LIST_TASKS, {"id": ["u"]}, NotFoundError, "id"),
        (services.SET_CELLS_CLOSED, {"cells": [encode_cell((999, 0))]}, FieldError, "cells"),
    ]:
        with pytest.raises(FieldError) as refusal:
            ask(service, **fields)
        assert (refusal.type, refusal.value.field) == (kind, field)
    # The scenario's order may get to the station first, and with the same pod.
    confirmed = 0
    while not any(e.kind == "pod_arrived" and '"task"' in e.data for e in heard):
        until_told("pod_arrived", pick=confirmed + 1)
        if not any(e.kind == "pod_arrived" and '"task"' in e.data for e in heard):
            ask(services.CONFIRM_PICK, number=(confirmed := confirmed + 1))

    before, killed = list(map(lookups.decode_event, heard)), pid_of(sim, "task_allocator")
    signal_node(sim, "task_allocator", signal.SIGKILL)
    observer.until(lambda: pid_of(sim, "task_allocator") not in (None, killed))
    statuses.clear()
    observer.until(lambda: len(statuses) > 1 and statuses[-1].agvs)
    assert [ask(services.CONFIRM_PICK, task="t").is_new for _ in range(2)] == [True, False]
    until_told("task_served", task="t")

    page = lookups.EVENTS.decode(ask(services.LIST_EVENTS))
    assert list(page.events[: len(before)]) == before
    assert [event.id for event in page.events] == list(range(page.oldest, page.newest + 1))
    kinds = [event.kind for event in page.events if event.data.get("task") == "t"]
    assert kinds == ["task_accepted", "pod_arrived", "pick_ended", "task_served"]
    assert [each.id for each in heard] == sorted({each.id for each in heard})
    (served,) = lookups.TASKS.decode(ask(services.LIST_TASKS, state="served")).items
    assert (served.task.id, served.task.pod) == ("t", PODS[-1])
    first = lookups.ORDERS.decode(ask(services.LIST_ORDERS, limit=1))
    (lacking,) = lookups.ORDERS.decode(ask(services.LIST_ORDERS, after=first.following)).items
    assert (lacking.left, "lacks stock" in lacking.reason) == ((OrderLine("none", 2),), True)
    assert [pod.pod for pod in lookups.PODS.decode(ask(services.LIST_PODS)).items] == list(PODS)
    assert statuses[-1].cycles > 0
