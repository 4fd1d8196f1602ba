"""A small warehouse with orders, as files, for every kind of robot."""

import random
from pathlib import Path

import yaml

GRID = """\
S......S
........
..P_PP..
..PP_P..
........
"""
PODS = [(x, y) for y, row in enumerate(GRID.split()) for x, kind in enumerate(row) if kind == "P"]
MOTION = {"accel_m_per_s2": 0.5, "turn_rad_per_s": 2.5, "turn_accel_rad_per_s2": 5}


def write_site(folder, orders=6, seed=0, picking=None, **keys):
    """Each pod has one SKU of its own, and each order wants two. Returns the scenario's path."""
    rng, folder = random.Random(seed), Path(folder)
    stock = [f"{x},{y},k{number},99" for number, (x, y) in enumerate(PODS)]
    lines = [
        f"o{order},k{sku},{rng.randint(1, 2)}"
        for order in range(orders)
        for sku in rng.sample(range(len(PODS)), 2)
    ]
    (folder / "stock.csv").write_text("\n".join(["x,y,sku,quantity", *stock]))
    (folder / "orders.csv").write_text("\n".join(["order,sku,quantity", *lines]))
    usual = {"combine": True, "storage": "any", "item_s": 4, "pod_s": 1.5, "open_orders": 2}
    site = {
        "format": 1,
        "grid": GRID,
        "timing": {"lift_s": 2.2, "release_s": 2.2},
        "agvs": [{"id": name, "home": [x, 4]} for name, x in zip("abc", (0, 4, 7), strict=True)],
        "picking": usual | (picking or {}),
        "stock": "stock.csv",
        "orders": "orders.csv",
    }
    (folder / "site.yaml").write_text(yaml.safe_dump(site | keys))
    return folder / "site.yaml"
