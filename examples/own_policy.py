"""Compare a pod policy of one's own with the default: python own_policy.py [SEEDS] [ORDERS]

It needs `pip install pandas`.
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from rmfs_fleet import api


@api.policy("pod")
def fullest(choice):
    return max(choice.options, key=lambda option: option.items / option.trip_s)


def compare(seeds=10, orders=100):
    site, rows = api.load_scenario(Path(__file__).with_name("picking.yaml")), []
    for seed in range(seeds):
        day = api.with_random_orders(site, orders, seed=seed)
        for name in ("best_yield", "fullest"):
            scenario = replace(day, picking=replace(day.picking, pod_policy=name))
            run = api.simulate(scenario, api.Settings(seed=seed))
            rows.append({"policy": name, **api.figures(scenario, run)})
    figures = ["items_per_hour", "items_per_trip", "mean_latency_s"]
    return pd.DataFrame(rows).groupby("policy")[figures].agg(["mean", "sem"])


if __name__ == "__main__":
    print(compare(*map(int, sys.argv[1:])).round(1).to_string())
