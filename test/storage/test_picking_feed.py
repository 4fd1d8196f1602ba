"""The pages in which a run's picks reach its record."""

from dataclasses import astuple, replace

from picking_sites import PODS, write_site

from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.model.picking import Order, OrderLine, Receipt, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.plan import Objectives, Run
from rmfs_fleet.model.requests import CorrectPick
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal import picking_feed
from rmfs_fleet.storage.journal.picking_feed import PickingFeed
from rmfs_fleet.storage.journal.work import WorkJournal
from rmfs_fleet.storage.outcome import Outcome
from rmfs_fleet.storage.spool import Spool


def test_the_pages_add_up_to_the_journals_record_also_after_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(picking_feed, "PAGE_BYTES", 100)
    scenario = load_scenario(write_site(tmp_path, 3, picking={"confirm": True}))
    journal = WorkJournal(tmp_path / "state", scenario)
    allocator, outcome = Allocator(scenario, journal), Outcome(Spool(), scenario)
    store, feed = allocator.store, PickingFeed(journal, scenario)

    def read(feed, bookmark):
        pages, has_more = 0, True
        while has_more:
            text, bookmark, has_more = feed.page_after(bookmark)
            outcome.take_picking(text)
            pages += 1
        run = outcome.added_to(Run(Objectives(0, 0, 0, 0), ()))
        lists = {name: tuple(items) for name, items in vars(run.picking).items()}
        assert astuple(replace(run.picking, **lists)) == astuple(store.record())
        assert tuple(run.submitted) == allocator.tasks.changes()[0]
        return bookmark, pages

    store.orders.take_in(0)
    store.orders.set_urgent("o0")
    store.orders.submit(Order("Ü", (OrderLine("k0", 4),)))
    store.stations.begin(OpenPick(0, (0, 0), PODS[0], 0.0, "Ü", "k0", 3), None)
    bookmark, _ = read(feed, "")

    store.stations.confirm(number := store.stations.open_picks()[0].number, 0)
    for count in (2, 3, 1):
        bookmark, _ = read(feed, bookmark)
        ALLOCATOR.carry_out(allocator, CorrectPick(number, count))
        assert [short.missing for short in store.record().shorts] == [3 - count] * (count < 3)
    store.receipts.submit(Receipt("r", (OrderLine("k1", 2),)))
    store.stations.begin(OpenPick(0, (0, 0), PODS[0], 0.0, sku="k1", receipt="r"), None)
    store.stations.confirm_stow(store.stations.open_picks()[0].number)
    store.receipts.cancel("r")
    store.orders.set_urgent("o0", False)
    store.orders.cancel("o1")
    store.stock.set_counts([Stock(PODS[1], "k0", 4)])
    store.move_pod(PODS[1], (3, 2))
    allocator.submit(Task("t", PODS[2]))
    bookmark, pages = read(feed, bookmark)
    assert pages > 1
    assert all(astuple(store.record()))
    assert feed.page_after(bookmark) == ("[]", bookmark, False)

    journal.close()
    journal = WorkJournal(tmp_path / "state", scenario)
    allocator = Allocator(scenario, journal)
    store = allocator.store
    store.stock.set_counts([Stock(PODS[1], "k0", 5)])
    read(PickingFeed(journal, scenario), bookmark)
    journal.close()
