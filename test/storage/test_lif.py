"""VDMA LIF layouts, and the graphs of other fleet managers."""

import json
import random
from itertools import product

import pytest
from PIL import Image
from typer.testing import CliRunner

from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.maps import read_map
from rmfs_fleet.storage.formats.scenario import load_scenario, usable_pods


def name(point):
    return f"n{point[0]}_{point[1]}"


def node(point, pitch=1.0, actions=()):
    use = {"vehicleTypeId": "agv", "actions": [{"actionType": each} for each in actions]}
    position = {"x": 10 + point[0] * pitch, "y": -3 + point[1] * pitch}
    return {"nodeId": name(point), "nodePosition": position, "vehicleTypeNodeProperties": [use]}


def edge(start, end, **properties):
    return {
        "edgeId": f"{name(start)}-{name(end)}",
        "startNodeId": name(start),
        "endNodeId": name(end),
        "vehicleTypeEdgeProperties": [{"vehicleTypeId": "agv", **properties}],
    }


def station(label, *points):
    return {"stationId": label, "interactionNodeIds": list(map(name, points))}


def moves_of(width, height):
    points = list(product(range(width), range(height)))
    return [(a, b) for a, b in product(points, points) if abs(complex(*a) - complex(*b)) == 1]


def mesh(width, height, pitch=1.0, moves=None):
    return {
        "layoutId": "hall",
        "nodes": [node(point, pitch) for point in product(range(width), range(height))],
        "edges": [edge(*move) for move in moves or moves_of(width, height)],
        "stations": [],
    }


@pytest.fixture
def write(tmp_path):
    def write(*layouts):
        path = tmp_path / "site.lif.json"
        path.write_text(
            json.dumps({"metaInformation": {"lifVersion": "1.0.0"}, "layouts": layouts})
        )
        return path

    return write


def run_import(path, *flags):
    out = path.with_name("out.yaml")
    CliRunner().invoke(
        app, ["import", str(path), "--out", str(out), *flags], catch_exceptions=False
    )
    return load_scenario(out)


@pytest.mark.parametrize("seed", range(5))
def test_agvs_may_make_exactly_the_moves_of_the_edges(write, seed):
    moves = random.Random(seed).sample(moves_of(5, 4), 40)
    warehouse = read_map(write(mesh(5, 4, 1.2, moves))).warehouse

    def cell(point):
        return warehouse.cell_at(complex(10 + 1.2 * point[0], -3 + 1.2 * point[1]))

    allowed = {(a, b) for a in warehouse.cells_of(".") for b in warehouse.exits(a)}
    assert allowed == {(cell(a), cell(b)) for a, b in moves}
    assert (warehouse.cell_m, warehouse.centre((0, 3))) == (1.2, pytest.approx((10, -3)))


def test_a_long_edge_is_one_lane_and_the_rest_is_wall(write):
    corners = [(0, 0), (3, 0), (3, 2), (0, 2)]
    edges = list(map(edge, corners, corners[1:] + corners[:1]))
    warehouse = read_map(write({"nodes": list(map(node, corners)), "edges": edges})).warehouse
    assert warehouse.rows == ("....", ".@@.", "....")
    assert set(warehouse.one_way) == {
        ((0, 2), (3, 2)), ((3, 2), (3, 0)), ((3, 0), (0, 0)), ((0, 0), (0, 2)),
    }  # fmt: skip


@pytest.mark.parametrize("pitch", [0.8, 1.355, 2])
def test_surveyed_nodes_may_be_millimetres_off(write, pitch):
    layout, rng = mesh(30, 3, pitch), random.Random(0)
    for each, axis in product(layout["nodes"], "xy"):
        each["nodePosition"][axis] += rng.uniform(-0.005, 0.005)
    warehouse = read_map(write(layout)).warehouse
    assert (warehouse.rows, warehouse.cell_m) == (("." * 30,) * 3, pytest.approx(pitch, abs=0.001))


def test_stations_are_told_apart_by_actions_and_names(write, caplog):
    layout = mesh(8, 1)
    layout["nodes"][1] = node((1, 0), actions=["startCharging"])
    layout["nodes"][6] = node((6, 0), actions=["pick", "drop"])
    labels = ["Track 1", "S02", "StowStation", "RACK_7", "parking", "pod picking"]
    layout["stations"] = [station(label, (x, 0)) for x, label in enumerate(labels)]
    layout["stations"][-1]["interactionNodeIds"].append(name((7, 0)))
    floor = read_map(write(layout))
    assert (floor.warehouse.rows, floor.homes) == (("SCRP.SP.",), ((4, 0),))
    assert "1 charger, 1 stow station, 2 picking stations, 2 pods, 1 home" in caplog.text


def test_what_is_left_out_is_said(write, caplog):
    layout = mesh(3, 1)
    layout["edges"][0]["vehicleTypeEdgeProperties"][0]["vehicleTypeId"] = "forklift"
    layout["edges"][1] = edge((1, 0), (0, 0), loadRestriction={"loaded": False, "unloaded": True})
    assert read_map(write(layout)).warehouse.exits((0, 0)) == []
    assert "the vehicle type 'agv', without 1 " in caplog.text
    assert "loadRestriction of 1 edge is not kept" in caplog.text


def test_an_open_layout_is_filled_and_keeps_its_stations_and_lanes(write):
    moves = [(a, b) for a, b in moves_of(14, 12) if not (a[1] == b[1] == 5 and b[0] < a[0])]
    site = run_import(write(mesh(14, 12, 1.2, moves) | {"stations": [station("S1", (3, 11))]}))
    assert (site.warehouse.stations, site.warehouse.one_way) == (((3, 0),), (((0, 6), (13, 6)),))
    assert len(usable_pods(site)) == len(site.warehouse.pods) > 30


_BEND = {"controlPoints": [{"x": 10, "y": -3}, {"x": 10.5, "y": -2}, {"x": 11, "y": -3}]}


@pytest.mark.parametrize(
    ("key", "entry", "cause"),
    [
        ("nodes", node((3.37, 1.81)), r"grid of 1 m: the node 'n3.37_1.81' .* 0.37 m off; import"),
        ("nodes", node((0, 0)), "two nodes with the id 'n0_0'"),
        ("nodes", node((9000, 9000)), "more than the limit of 4,000,000"),
        ("nodes", {"nodeId": "x"}, r"layouts\[0\].nodes\[12\].nodePosition: is missing"),
        ("edges", edge((0, 0), (1, 1)), "'n0_0-n1_1', which is slanted or curved"),
        ("edges", edge((0, 0), (1, 0), trajectory=_BEND), "slanted or curved"),
        ("stations", station("S", (7, 7)), "lacks the node 'n7_7' of 'S'"),
    ],
)
def test_a_layout_that_is_no_grid_is_refused(write, key, entry, cause):
    layout = mesh(4, 3)
    layout[key].append(entry)
    with pytest.raises(InputError, match=cause):
        read_map(write(layout))


def test_levels_and_a_wrong_cell_are_refused(write):
    with pytest.raises(InputError, match="several levels, such as '1' and '2'"):
        read_map(write(*(mesh(2, 2) | {"layoutLevelId": level} for level in "12")))
    with pytest.raises(InputError, match=r"try --cell-m 1\.2$"):
        read_map(write(mesh(3, 3, 1.2)), 1.0)


@pytest.mark.parametrize(
    ("file", "text", "what"),
    [
        ("a.building.yaml", "name: shed\n", "an Open-RMF"),
        ("0.yaml", "building_name: shed\nlevels:\n  L1: {}\n", "an Open-RMF"),
        (
            "a.xml",
            '<?xml version="1.0"?>\n<model name="a">\n<point name="P"/></model>',
            "an openTCS",
        ),
        ("a.json", '{"name": "a", "points": [{"name": "P"}], "paths": []}', "an openTCS"),
        ("a.json", "[]", "no VDMA LIF"),
    ],
)
def test_other_graphs_are_refused_by_name(tmp_path, file, text, what):
    (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match=f"is {what} .*draw its floor in a spreadsheet"):
        read_map(tmp_path / file)


def test_the_cell_that_is_suggested_for_a_small_map_works(tmp_path):
    Image.new("L", (100, 90), 254).save(tmp_path / "lab.png")
    path = tmp_path / "lab.yaml"
    limits = "occupied_thresh: 0.65, free_thresh: 0.1"
    path.write_text(f"{{image: lab.png, resolution: 0.05, origin: [0, 0, 0], {limits}}}")
    with pytest.raises(InputError, match=r"try --cell-m 0\.5$"):
        run_import(path)
    assert run_import(path, "--cell-m", "0.5").warehouse.pods
