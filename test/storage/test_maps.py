"""Reading other programs' maps, and furnishing them."""

import math
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from PIL import Image

from rmfs_fleet.api import InputError, Settings, allocate, audit, generate, route
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.storage.formats.maps import read_map
from rmfs_fleet.storage.formats.scenario import require_valid, usable_pods
from rmfs_fleet.storage.layout.furnish import Furniture, furnish, with_fleet_of
from rmfs_fleet.storage.layout.generate import random_tasks


@pytest.fixture
def ros_map(tmp_path):
    def read(pixels, cell_m=1.0, image="map.pgm", **keys):
        if pixels is not None:
            Image.fromarray(np.array(pixels, dtype=np.uint8)).save(tmp_path / image)
        keys = {
            "resolution": 1,
            "origin": [0, 0, 0],
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        } | keys
        (tmp_path / "map.yaml").write_text(
            "".join(f"{k}: {v}\n" for k, v in {"image": image, **keys}.items())
        )
        return read_map(tmp_path / "map.yaml", cell_m).warehouse

    return read


@pytest.mark.parametrize(
    ("keys", "row"),
    [
        ({}, ".@@@@"),
        ({"free_thresh": 0.25}, "..@@@"),
        ({"negate": 1}, "@@@.."),
        ({"negate": "true", "mode": "scale"}, "@@@.."),
        ({"mode": "raw"}, "@@@@."),
    ],
)
def test_thresholds_negate_and_mode(ros_map, keys, row):
    assert ros_map([[254, 205, 128, 30, 0]], **keys).rows == (row,)


def test_a_transparent_pixel_is_unknown(ros_map):
    pixels = [[[255, 255, 255, 255], [255, 255, 255, 0], [255, 0, 0, 255]]]
    assert ros_map(pixels, image="map.png", mode="scale").rows == (".@@",)


@pytest.mark.parametrize("yaw", [0, math.pi / 2, 0.4])
@pytest.mark.parametrize("resolution", [0.07, 0.25, 1.3])
def test_every_obstacle_lies_in_a_wall_cell_of_the_map_frame(ros_map, yaw, resolution):
    rng = np.random.default_rng(1)
    pixels = np.where(rng.random((70, 90)) < 0.003, 0, 254)
    warehouse = ros_map(pixels, resolution=resolution, origin=[-3.2, 5.5, yaw])
    for row, column in np.argwhere(pixels == 0):
        middle = complex(column + 0.5, 69.5 - row) * resolution * np.exp(1j * yaw) + (-3.2 + 5.5j)
        assert warehouse.kind(warehouse.cell_at(middle)) == "@"
    assert warehouse.cells_of(".")


def test_a_cell_is_a_wall_for_any_pixel_that_it_touches_and_no_other(ros_map):
    pixels = np.full((11, 10), 254)
    pixels[10, 3] = 0
    warehouse = ros_map(pixels, resolution=0.3, origin=[1, 2, 0])
    assert (warehouse.rows, warehouse.origin) == (("@@@", "...", "...", "@@."), (1, 2))


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (b"P5 100000 100000 255 ", {}, "limit of 80,000,000 pixels"),
        (b"P5 9000 9000 255 ", {}, "limit of 80,000,000 pixels"),
        (b"P5 10 10 255 abc", {}, "cannot be read as an image"),
        (b"text", {}, "no PGM or PNG"),
        (b"P5 3 3 255 123456789", {"resolution": 1000}, "limit of 4,000,000"),
        (b"", {"resolution": 0}, "line 2, resolution: must be above 0"),
        (b"", {"mode": "fancy"}, "mode"),
    ],
)
def test_a_bad_ros_map_is_refused(ros_map, tmp_path, content, keys, cause):
    (tmp_path / "map.pgm").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        ros_map(None, **keys)


def test_a_movingai_map(tmp_path):
    path = tmp_path / "a.map"
    path.write_text("type octile\r\nheight 2\r\nwidth 3\r\nmap\r\n.GS\r\nT@W\r\n")
    assert read_map(path, 1).warehouse.rows == ("...", "@@@")
    path.write_text("type octile\nheight 2\nwidth 3\nmap\n...\n..\n")
    with pytest.raises(InputError, match="line 6: has 2 cells, and the width is 3"):
        read_map(path, 1)


def test_a_league_map(exports):
    top, aisle = "@..S...S..@", "." * 11
    floor = read_map(exports / "league.map", 1)
    assert floor.warehouse.rows == (top, aisle, aisle, "..PPP.PPP..", aisle, aisle, top)


@pytest.mark.parametrize(
    ("rows", "read"), [("S@.\n@@T", (".@.", "@@@")), ("S@E\nT@@", (".PS", "@@@"))]
)
def test_only_an_e_makes_pods_and_only_of_obstacles_side_by_side_with_an_s(tmp_path, rows, read):
    (tmp_path / "a.map").write_text(f"type octile\nheight 2\nwidth 3\nmap\n{rows}")
    assert read_map(tmp_path / "a.map", 1).warehouse.rows == read


@pytest.mark.parametrize("header", ["", "5,11\n8\n6\n5000\n", "5 11\n"])
def test_a_kiva_map(exports, tmp_path, header):
    (tmp_path / "a.map").write_text(header + (exports / "kiva.map").read_text())
    floor, aisle = read_map(tmp_path / "a.map", 1), "." * 11
    assert floor.warehouse.rows == (aisle, aisle, "....PPPP...", aisle, aisle)
    assert floor.homes == ((1, 1), (9, 1), (1, 2), (9, 2), (1, 3), (9, 3))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3,2\n1\n1\n9\ne@\nr.\n", "has 2 rows, and the height is 3"),
        ("ee@\nr.\n", "line 2: has 2 cells, and the width is 3"),
        ("ee@\nr.E\n", "line 2: unknown letter 'E'; a kiva map has"),
        ("..@\n...\n", "is no MovingAI map"),
        ("", "is no MovingAI map"),
    ],
)
def test_a_bad_kiva_map_is_refused(tmp_path, text, cause):
    (tmp_path / "a.map").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_map(tmp_path / "a.map", 1)


def test_a_drawn_plan_is_the_same_from_csv_and_xlsx(tmp_path):
    cells = [["x", "S", None, "#"], [], ["_", "p", "a"], ["C", ".", None, None]]
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    book.active["A5"] = "W"
    book.active.merge_cells("A5:C5")
    cells.append(["W"] * 3)
    book.save(tmp_path / "plan.xlsx")
    text = "\r\n".join(";".join(cell or "" for cell in row) for row in cells)
    (tmp_path / "plan.csv").write_text(text, "utf-16")
    for name in ("plan.xlsx", "plan.csv"):
        floor = read_map(tmp_path / name, 1)
        assert (floor.warehouse.rows, floor.homes) == (
            ("@S.@", "....", "_P..", "C...", "@@@."),
            ((2, 2),),
        )
    (tmp_path / "plan.csv").write_text("P,S\n.,door\n")
    with pytest.raises(InputError, match="line 2, column 2: 'door' is none of the letters"):
        read_map(tmp_path / "plan.csv", 1)


def test_drawn_stow_stations_are_kept_and_left_clear(tmp_path):
    (tmp_path / "plan.csv").write_text("\n".join(["r,R,R,R,R,R,R,R", *[".,.,.,.,.,.,.,."] * 11]))
    site = furnish(read_map(tmp_path / "plan.csv", 1).warehouse, (), Furniture(chargers=2))
    assert site.warehouse.rows[0] == "R" * 8
    assert site.warehouse.stations
    assert all(y > 0 for _, y in (agv.home for agv in site.agvs))
    assert min(y for _, y in site.warehouse.pods) > 2


@pytest.mark.parametrize("seed", range(12))
def test_a_furnished_floor_has_what_was_asked_and_runs(seed):
    rng = random.Random(seed)
    width, height, walls = rng.randint(14, 30), rng.randint(12, 20), rng.choice([0, 0.03, 0.1])
    rows = tuple("".join(rng.choices(".@", [1 - walls, walls], k=width)) for _ in range(height))
    scenario = furnish(Warehouse(rows), (), Furniture(stations=2, chargers=1, agvs=6))
    warehouse = scenario.warehouse
    assert (len(warehouse.stations), len(warehouse.cells_of("C")), len(scenario.agvs)) == (2, 1, 6)
    assert warehouse.cells_of("@") == Warehouse(rows).cells_of("@")
    assert usable_pods(scenario) == list(warehouse.pods) != []
    scenario = replace(scenario, tasks=random_tasks(warehouse.pods, 20, seed))
    run = route(scenario, allocate(scenario, Settings(allocator="greedy")).chosen.assignment)
    assert audit(scenario, run) == []


def test_a_number_of_pods_is_met_or_refused():
    hall = Warehouse(("." * 20,) * 12)
    assert len(furnish(hall, (), Furniture(pods=17, block=(3, 2))).warehouse.pods) == 17
    with pytest.raises(InputError, match="has room for"):
        furnish(hall, (), Furniture(pods=200))
    with pytest.raises(InputError, match="no room"):
        furnish(hall, (), Furniture(agvs=230))


def test_a_larger_fleet_keeps_the_first_agvs_and_blocks_no_pod():
    scenario = generate()
    larger = with_fleet_of(scenario, 40)
    require_valid(larger)
    assert (larger.agvs[:5], with_fleet_of(scenario, 2).agvs) == (scenario.agvs, scenario.agvs[:2])
    homes, warehouse = {agv.home for agv in larger.agvs}, scenario.warehouse
    rows = [
        "".join("@" if (x, y) in homes - {scenario.agvs[0].home} else c for x, c in enumerate(row))
        for y, row in enumerate(warehouse.rows)
    ]
    walled = replace(scenario, warehouse=Warehouse(tuple(rows)), agvs=scenario.agvs[:1])
    assert (len(homes), usable_pods(walled)) == (40, list(warehouse.pods))
