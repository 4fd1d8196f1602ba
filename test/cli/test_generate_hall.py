"""`generate --hall`, and the rows with which a bare floor is filled."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.allocator.picking.queues import WAITING_CELLS, lines_of
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.storage.formats.picking_tables import read_orders
from rmfs_fleet.storage.formats.scenario import load_scenario, usable_pods
from rmfs_fleet.storage.layout.furnish import Furniture, furnish, furnished_hall

EXPORT = Path(__file__).parents[2] / "examples" / "order_export.csv"
HALL = "--hall 40x25 --stations 4 --stow-stations 1 --chargers 3 --agvs 12"


@pytest.fixture(autouse=True)
def _beside_an_export(tmp_path, monkeypatch):
    shutil.copy(EXPORT, tmp_path / "export.csv")
    monkeypatch.chdir(tmp_path)


def generate(flags, out="out/hall.yaml"):
    CliRunner().invoke(app, ["generate", *flags.split(), "--out", out], catch_exceptions=False)
    return load_scenario(out)


def is_pod(warehouse):
    return np.array([list(row) for row in warehouse.rows]) == "P"


def test_the_hall_holds_more_than_rows_drawn_by_hand_in_straight_rows():
    hall = generate(HALL)
    floor, pods = hall.warehouse, is_pod(hall.warehouse)
    assert (floor.width, floor.height, len(hall.agvs)) == (40, 25, 12)
    assert [len(floor.cells_of(letter)) for letter in "SRCP"] == [4, 1, 3, 468]
    assert (pods == np.outer(pods.any(axis=1), pods.any(axis=0))).all()
    assert usable_pods(hall) == list(floor.pods)


@pytest.mark.parametrize(("stations", "pods"), [(1, 468), (4, 468), (5, 468), (6, 442), (8, 442)])
def test_each_station_has_its_whole_queue_near_it(stations, pods):
    """Stations that stand close need a deeper strip, which takes a pod from each row."""
    hall = furnished_hall(
        40, 25, Furniture(stations=stations, stow_stations=1, chargers=4, agvs=30)
    )
    assert len(hall.warehouse.pods) == pods
    for (x, y), line in lines_of(as_routed(hall)).items():
        assert len(line) == 1 + WAITING_CELLS
        assert all(abs(a - x) + abs(b - y) <= 6 for a, b in line)


def test_a_pillar_takes_only_the_pods_around_it():
    rows, wanted = ["." * 30] * 20, Furniture(stations=2)
    empty = is_pod(furnish(Warehouse(tuple(rows)), (), wanted).warehouse)
    rows[8] = "." * 13 + "@" + "." * 16
    empty[7:10, 12:15] = False
    assert (is_pod(furnish(Warehouse(tuple(rows)), (), wanted).warehouse) == empty).all()


def test_every_value_is_written_with_a_comment_and_standing_is_cheaper_than_driving():
    hall = generate(HALL)
    values = re.findall(r"(?m)^ *\w+: [^\[\n].*", Path("out/hall.yaml").read_text())
    assert [line for line in values if "  # " not in line] == ["format: 1"]
    assert hall.picking.pod_s < hall.picking.item_s
    assert all(hall.stand_j(load) < hall.move_j(load) / 2 for load in range(3))
    assert hall.battery
    assert [path.name for path in Path("out").iterdir()] == ["hall.yaml"]


def test_an_export_is_named_and_its_stock_is_made_up_or_named():
    hall = generate("--hall 20x12 --orders export.csv")
    text = Path("out/hall.yaml").read_text()
    assert "\norders: ../export.csv" in text
    assert re.search("stock: hall_stock.csv +# made up", text)
    assert hall.orders == read_orders("export.csv")
    assert {row.sku for row in hall.stock} == {sku for o in hall.orders for sku, _ in o.lines}
    assert generate("--hall 20x12 --orders export.csv --stock out/hall_stock.csv", "b.yaml") == hall
    assert "made up to" not in Path("b.yaml").read_text()
    assert not list(Path().glob("b_*"))


def test_a_given_floor_keeps_its_values_and_gains_pickers():
    papers = generate("--blocks-down 1 --tasks 0", "floor.yaml")
    shop = generate("--floor floor.yaml --orders export.csv")
    assert (shop.motion, shop.energy, shop.picking.pod_s) == (None, papers.energy, 3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--hall 40", "such as 40x25, not '40'"),
        ("--hall 4x3", "a hall of 4 x 3 m is too small"),
        ("--hall 9000x9000", "must be from 1 to 4,000,000"),
        ("--hall 20x20 --stations 0", "stations must be from 1"),
        ("--hall 20x20 --blocks-down 2", "--blocks-down cannot be used with --hall"),
        ("--chargers 2", "--chargers needs --hall"),
        ("--hall 20x20 --orders 5 --stock export.csv", "--stock needs --orders with a file"),
        ("--hall 20x20 --orders export.csv --due-in-s 9", "is for made-up orders"),
        ("--hall 20x20 --orders none.csv", "none.csv: cannot be read"),
    ],
)
def test_what_cannot_be_made_is_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        generate(flags)


def test_the_export_is_never_overwritten():
    with pytest.raises(InputError, match="would overwrite --orders"):
        generate("--hall 20x12 --orders export.csv", "export.csv")
    assert Path("export.csv").read_bytes() == EXPORT.read_bytes()


@pytest.mark.slow
def test_the_hall_keeps_its_pickers_busy():
    hall = generate("--hall 40x25 --stations 2 --chargers 1 --agvs 12 --orders 100")
    run = api.simulate(hall)
    assert audit(hall, run) == []
    assert api.figures(hall, run)["picker_busy_share"] > 0.7
