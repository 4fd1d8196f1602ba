"""Policies that a user writes: they decide, and can do no harm."""

import operator
import random
from contextlib import suppress
from dataclasses import replace

import pytest
from picking_runs import PickingRun, order, picked_in, random_shop, shop, wanted_in
from warehouses import HALL_PODS

from rmfs_fleet import api
from rmfs_fleet.model.policies import set_forgiving

pytestmark = pytest.mark.usefixtures("own_policies")
POD, OTHER = HALL_PODS[:2]


def shop_with(**keys):
    stock, orders = {POD: {"a": 1}, OTHER: {"b": 4}}, [order("small", a=1), order("large", b=4)]
    return shop(stock, orders, homes=[(2, 6)], storage="any", **keys)


def named(kind, function):
    def own(choice):
        return function(choice)

    return {f"{kind}_policy": api.policy(kind)(own).__name__}


@pytest.mark.parametrize(("best", "first"), [(max, "large"), (min, "small")])
def test_a_pod_policy_decides_which_pod_comes_first(best, first):
    keys = named("pod", lambda c: best(c.options, key=lambda each: each.items / each.trip_s))
    assert api.simulate(shop_with(**keys)).picking.picks[0].order == first


@pytest.mark.parametrize("sequence", ["xy", "yx"])
def test_an_order_policy_decides_which_order_comes_first(sequence):
    keys = named("order", lambda c: sorted(c.options, key=lambda o: sequence.index(o.order)))
    run = api.simulate(shop({POD: {"a": 2}}, [order("x", a=1), order("y", a=1)], **keys))
    assert "".join(pick.order for pick in run.picking.picks) == sequence


def test_a_place_policy_decides_where_a_pod_is_set_down():
    chosen = []

    def farthest(choice):
        chosen.append(max(choice.options, key=lambda option: option.trip_s))
        return chosen[-1]

    scenario = api.with_empty_places(shop_with(**named("place", farthest)), 4)
    (live := PickingRun(scenario)).finish()
    assert {live.fleet.pods.pod_in[option.cell] for option in chosen} == {POD, OTHER}
    assert chosen[0].cell not in (POD, OTHER)


@pytest.mark.parametrize("seed", range(4))
def test_random_policies_that_try_to_change_the_fleet_still_fill_every_order(seed):
    rng = random.Random(seed)

    def meddle(choice):
        for wish in choice.orders:
            with suppress(TypeError):
                operator.setitem(wish.unclaimed, "made up", 1)
            with suppress(AttributeError):
                wish.station = (0, 0)

    def any_pod(choice):
        meddle(choice)
        return rng.choice(choice.options)

    def any_orders(choice):
        meddle(choice)
        for sku in choice.stock:
            with suppress(TypeError):
                operator.setitem(choice.stock, sku, 999)
        choice.room = 999
        return rng.sample(choice.options, len(choice.options))

    keys = named("pod", any_pod) | named("order", any_orders)
    keys |= named("place", lambda choice: rng.choice(choice.options))
    scenario = random_shop(seed, storage="any", open_orders=1, **keys)
    assert picked_in(PickingRun(scenario, seed=seed).finish()) == wanted_in(scenario)


@pytest.mark.parametrize(
    ("kind", "function", "failure"),
    [
        ("pod", lambda c: c.options[0]._replace(pod=(0, 0)), "returned .* not offered"),
        ("pod", lambda _: 0, "returned 0, which was not offered"),
        ("order", lambda c: c.options[0], "returned .* not a list"),
        ("order", lambda c: c.options * 2, "returned .* not offered"),
        ("order", lambda c: [replace(c.options[0], unclaimed={"a": 9})], "returned .* not offered"),
        ("order", lambda c: [(c.options[0], float("nan"))], "gave an order the worth nan"),
        ("order", lambda c: 1 / len(c.options[9:]), "raised ZeroDivisionError"),
        ("place", lambda c: c.options[0]._replace(cell=OTHER), "returned .* not offered"),
        ("place", lambda _: None, "returned None"),
    ],
)
def test_a_policy_that_fails_ends_a_simulation_and_is_named(kind, function, failure):
    with pytest.raises(api.PolicyError, match=f"^the {kind} policy own {failure}"):
        api.simulate(shop_with(**named(kind, function)))


@pytest.mark.parametrize("kind", ["pod", "order", "place"])
def test_with_real_robots_the_default_takes_over_and_the_status_says_so(kind):
    set_forgiving(True)
    asked = []
    live = PickingRun(shop_with(**named(kind, lambda choice: asked.append(choice) or 7)))
    assert picked_in(live.finish()) == wanted_in(live.scenario)
    assert len(asked) == 1
    notice = live.allocator.status().notice
    assert notice.startswith(f"the {kind} policy own returned 7")
    assert notice.endswith("has taken over")


def test_a_pod_policy_never_sees_an_empty_list_of_options():
    keys = named("pod", lambda choice: choice.options[0])
    scenario = shop({POD: {"a": 9}}, [order("x", a=1), order("y", a=1)], combine=False, **keys)
    assert picked_in(api.simulate(scenario)) == wanted_in(scenario)


@pytest.mark.parametrize(("kind", "answer"), [("pod", None), ("order", [])])
def test_a_policy_that_waits_for_ever_ends_the_run(kind, answer):
    with pytest.raises(api.RunError, match="small"):
        api.simulate(shop_with(**named(kind, lambda _: answer)))


def test_an_unknown_name_is_read_but_not_run(tmp_path):
    api.write_scenario(tmp_path / "site.yaml", shop_with(pod_policy="missing"))
    scenario = api.load_scenario(tmp_path / "site.yaml")
    with pytest.raises(api.InputError, match=r"no pod policy 'missing', only best_yield, nearest"):
        api.simulate(scenario)


def test_a_function_is_not_a_name():
    with pytest.raises(api.InputError, match=r"place_policy .* not a function"):
        replace(api.Picking(), place_policy=shop_with)
