"""The picture of a run."""

from dataclasses import replace

import numpy as np
import pytest
import stowed
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from rmfs_fleet.analysis.report.picture import draw_floor, draw_routes
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Objectives, Route, Run
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.layout.generate import generate

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pixels_of(colour, path):
    return np.isclose(imread(path)[..., :3], to_rgb(colour), atol=0.01).all(axis=-1).sum()


def idle(scenario):
    return Run(Objectives(0, 0, 0, 0), tuple(Route(agv.id, (agv.home,)) for agv in scenario.agvs))


def test_it_states_the_objectives_the_agvs_and_the_conflicts(format_1, tmp_path):
    scenario = load_scenario(format_1 / "every_key.yaml")
    run = read_run(format_1 / "every_key.json")
    for name in ("first.svg", "second.SVG"):
        draw_routes(scenario, run, tmp_path / name)
    svg = (tmp_path / "first.svg").read_text()
    for text in ("G2 makespan", "36 s", "1,590 J", "007", "1 stay-on conflict", "charger", "wall"):
        assert f"<!-- {text} -->" in svg
    assert (tmp_path / "second.SVG").read_text() == svg


def test_routes_through_the_same_cells_are_both_seen(tmp_path):
    scenario = Scenario(Warehouse(("P.......S",)), (Agv("a", (1, 0)), Agv("b", (7, 0))), ())
    lane = tuple((x, 0) for x in range(1, 8))
    run = replace(idle(scenario), routes=(Route("a", lane), Route("b", lane[::-1])))
    draw_routes(scenario, idle(scenario), tmp_path / "idle.png")
    draw_routes(scenario, run, tmp_path / "busy.png")
    for colour in ("#0072b2", "#e69f00"):
        gained = pixels_of(colour, tmp_path / "busy.png") - pixels_of(colour, tmp_path / "idle.png")
        assert gained > 2000


@pytest.mark.parametrize("name", [r"$\oops$", "_hidden", "倉庫"])
def test_an_id_is_drawn_as_its_text(tmp_path, name):
    scenario = Scenario(Warehouse(tuple("P.......S")), (Agv(name, (0, 1)),), ())
    draw_routes(scenario, idle(scenario), tmp_path / "routes.svg")
    assert f"<!-- {name} -->" in (tmp_path / "routes.svg").read_text("utf-8")


@pytest.mark.parametrize("moving", [False, True])
def test_a_thousand_agvs_are_drawn_as_traffic(tmp_path, moving):
    scenario = generate(blocks_across=10, agvs=1000)
    run = idle(scenario)
    if moving:
        ways = (Route(a.id, (a.home, (a.home[0], a.home[1] - 1))) for a in scenario.agvs)
        run = replace(run, routes=tuple(ways))
    draw_routes(scenario, run, tmp_path / "routes.svg")
    svg = (tmp_path / "routes.svg").read_text()
    assert "for 1,000 AGVs" in svg
    assert "times driven" in svg


def test_a_stow_station_is_drawn_and_named(tmp_path):
    draw_routes(stowed.SCENARIO, stowed.run_of(), tmp_path / "routes.svg")
    draw_floor(stowed.SCENARIO, tmp_path / "floor.svg")
    routes, floor = ((tmp_path / name).read_text() for name in ("routes.svg", "floor.svg"))
    for svg in (routes, floor):
        # Once in the key, and at least once on the floor.
        assert ("<!-- stow station -->" in svg, svg.count("fill: #5b3a8e") > 1) == (True, True)
    assert ("<!-- R -->" in routes, "2 orders and 1 receipt for 1 AGV" in routes) == (True, True)


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.png or \.svg"):
        draw_routes(generate(), idle(generate()), tmp_path / "routes.jpg")
