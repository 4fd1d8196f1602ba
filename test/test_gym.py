"""The Gymnasium environment, and the two examples for researchers."""

import gc
import re
import runpy
import sys
import threading
import warnings
from pathlib import Path

import pytest

from rmfs_fleet import api
from rmfs_fleet.simulation.in_process import Managers

gymnasium = pytest.importorskip("gymnasium")

EXAMPLES = Path(__file__).parents[1] / "examples"


def make(**options):
    scenario = EXAMPLES / "picking.yaml"
    return gymnasium.make("rmfs_fleet.gym:Picking-v0", scenario=scenario, **options)


def play(env, seed):
    env.reset(seed=seed)
    steps = [env.step(0)]
    while not any(steps[-1][2:4]):
        steps.append(env.step(0))
    return steps


def output_of(example, arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [example, *arguments.split()])
    runpy.run_path(str(EXAMPLES / example), run_name="__main__")
    return capsys.readouterr().out


def test_it_passes_gymnasiums_own_check():
    from gymnasium.utils.env_checker import check_env

    env = make(orders=8).unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(env)


def test_the_rewards_add_up_to_the_items_that_the_seed_draws(monkeypatch):
    sites, simulate = [], api.simulate
    monkeypatch.setattr(api, "simulate", lambda *args: sites.append(args[0]) or simulate(*args))
    env = make(orders=3, seconds=1e6)
    for seed in (1, 2, 1):
        steps = play(env, seed)
        items = sum(line.quantity for order in sites[-1].orders for line in order.lines)
        assert sum(step[1] for step in steps) == items
        assert steps[-1][2:4] == (True, False)
    assert sites[0].orders == sites[2].orders != sites[1].orders


def test_the_mask_marks_the_rows_that_hold_an_option():
    observation, info = make(orders=1, options=200).reset(seed=0)
    mask = observation["action_mask"].tolist()
    assert mask == (observation["options"][:, 0] > 0).tolist() == info["action_mask"].tolist()
    assert set(mask) == {0, 1}


def test_an_episode_is_cut_off_and_then_needs_a_reset():
    env = make(seconds=20)
    assert play(env, 0)[-1][2:4] == (False, True)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_bad_input_is_named():
    with pytest.raises(api.InputError, match="orders must be over 0"):
        make(orders=0)
    (env := make().unwrapped).reset()
    with pytest.raises(api.InputError, match="from 0 to 15, not 16"):
        env.step(16)


def test_no_simulation_outlives_a_reset_or_an_environment_that_is_dropped():
    def simulations():
        gc.collect()
        return sum(type(each) is Managers for each in gc.get_objects())

    before, threads, env = simulations(), threading.active_count(), make(orders=4)
    env.unwrapped.cycle = env
    for seed in range(3):
        env.reset(seed=seed)
    assert (simulations(), threading.active_count()) == (before + 1, threads)
    del env
    gc.collect()
    assert simulations() == before


@pytest.mark.slow
@pytest.mark.usefixtures("own_policies")
def test_the_example_of_a_policy_is_short_and_prints_a_table(monkeypatch, capsys):
    pytest.importorskip("pandas")
    assert len((EXAMPLES / "own_policy.py").read_text().splitlines()) <= 40
    table = output_of("own_policy.py", "2 4", monkeypatch, capsys)
    assert re.search(r"(?ms)items_per_hour.*^best_yield +[1-9].*^fullest +[1-9]", table)


@pytest.mark.slow
def test_the_example_of_an_agent_beats_a_random_one(monkeypatch, capsys):
    output = output_of("train_agent.py", "3 8 4", monkeypatch, capsys)
    items = dict(re.findall(r"^(random|trained): ([\d.]+)", output, re.MULTILINE))
    assert float(items["trained"]) > 1.1 * float(items["random"])
