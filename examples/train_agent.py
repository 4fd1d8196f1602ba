"""Train an agent to choose pods: python train_agent.py [ROUNDS] [AGENTS] [TEST_EPISODES]

The agent scores each option by a weighted sum of its features' logarithms. The cross-entropy
method finds the weights: try some at random, and draw the next ones around the best.
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np

from rmfs_fleet import api

FIRST_TEST_SEED = 1000


def best_by(weights, observation):
    scores = np.log1p(observation["options"]) @ weights
    return np.where(observation["action_mask"], scores, -np.inf).argmax()


def at_random(rng, observation):
    return rng.choice(np.flatnonzero(observation["action_mask"]))


def items_picked(env, agent, seed):
    observation, _ = env.reset(seed=seed)
    items, is_over = 0.0, False
    while not is_over:
        observation, reward, is_done, is_cut_off, _ = env.step(agent(observation))
        items, is_over = items + reward, is_done or is_cut_off
    return items


def train(env, rng, rounds, agents):
    features = env.observation_space["options"].shape[1]
    mean, spread = np.zeros(features), np.ones(features)
    for seed in range(rounds):
        tried = rng.normal(mean, spread, (agents, features))
        items = np.array([items_picked(env, partial(best_by, each), seed) for each in tried])
        best = tried[np.argsort(-items)[: max(2, agents // 4)]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
        print(f"round {seed + 1} of {rounds}: {items.mean():.1f} items an episode", flush=True)
    return mean


def main(rounds=6, agents=12, episodes=20):
    site = api.load_scenario(Path(__file__).with_name("picking.yaml"))
    site = replace(site, agvs=site.agvs[:2])  # With few AGVs, each trip counts.
    rng = np.random.default_rng(0)
    with gymnasium.make("rmfs_fleet.gym:Picking-v0", scenario=site, orders=60, seconds=400) as env:
        trained = partial(best_by, train(env, rng, rounds, agents))
        for name, agent in (("random", partial(at_random, rng)), ("trained", trained)):
            items = [items_picked(env, agent, FIRST_TEST_SEED + n) for n in range(episodes)]
            print(f"{name}: {np.mean(items):.1f} items an episode, on orders it has not seen")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
