"""A user's program, written against the release. It must run unchanged."""

from dataclasses import replace
from pathlib import Path

from rmfs_fleet import api

site = api.load_scenario(Path(__file__).with_name("site.yaml"))
assert site.picking.storage == "any"
assert site.picking.pod_policy == "best_yield"
assert len(site.orders) == 24
assert site.stock[0].pod == (1, 2)
assert site.stock[0].sku == "k0"
assert site.stock[0].quantity == 20
mine = api.Order("mine", (api.OrderLine("k1", 2), api.OrderLine("k2", 1)), at_s=30, is_urgent=True)
baselines = api.Picking(
    combine=True, storage="any", order_policy="oldest", pod_policy="nearest", place_policy="nearest"
)
site = replace(
    site,
    orders=(*site.orders[:5], mine),
    picking=baselines,
    stock=(*site.stock, api.Stock((1, 2), "k9", 3)),
)
run = api.simulate(site, api.Settings(seed=3))
assert api.audit(site, run) == []
assert sum(pick.order == "mine" for pick in run.picking.picks) == 3
assert all(
    pick.at_s >= 30 and pick.station in ((2, 0), (8, 0))
    for pick in run.picking.picks
    if pick.order == "mine"
)
assert all(trip.lift < trip.release for route in run.routes for trip in route.trips)
assert api.floor_graph(site).nodes[2, 0]["kind"] == "S"
made = api.with_random_orders(api.with_empty_places(api.generate(agvs=2, tasks=0, seed=1), 5), 10)
assert len(api.with_stock_for_orders(made).orders) == 10
try:
    api.simulate(replace(site, orders=(api.Order("lacking", (api.OrderLine("absent", 1),)),)))
except api.RunError:
    print("fine")
