"""`generate` with stock and orders."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.picking_tables import read_orders
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.layout.generate import generate
from rmfs_fleet.storage.layout.goods import with_empty_places, with_random_orders


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(flags):
    result = CliRunner().invoke(app, ["generate", *flags.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_orders_go_beside_the_scenario_or_into_standard_output():
    flags = "--blocks-down 1 --places 3 --orders 9 --skus 7 --orders-per-hour 60 --seed 4"
    floor = with_empty_places(generate(blocks_down=1, tasks=0), 3, seed=4)
    expected = with_random_orders(floor, 9, skus=7, orders_per_hour=60, seed=4)
    assert "Wrote a/shop_stock.csv: 7 SKUs" in run(f"{flags} --out a/shop.yaml")
    assert read_orders("a/shop_orders.csv") == expected.orders
    Path("inline.yaml").write_text(run(f"{flags} --tasks 0"))
    assert load_scenario("a/shop.yaml") == load_scenario("inline.yaml") == expected


def test_receipts_sizes_and_due_times_are_those_of_the_library():
    flags = "--blocks-down 1 --stow-stations 2 --orders 30 --seed 4 --out day/a.yaml"
    said = run(f"{flags} --receipts --pod-capacity 90 --due-in-s 600")
    made = with_random_orders(generate(blocks_down=1, tasks=0, stow_stations=2), 30, seed=4)
    made = api.with_sizes(api.with_receipts(made, seed=4), 90, seed=4)
    assert load_scenario("day/a.yaml") == api.with_due_times(made, 600, seed=4)
    assert f"Wrote day/a_receipts.csv: {len(made.receipts)} receipts of " in said
    assert made.warehouse.rows[0].replace(".", "") == "SRSSSRS"


def test_new_goods_on_a_given_floor_keep_to_its_capacity():
    run("--floor day.yaml --orders 2000 --skus 3 --out busy.yaml")
    busy = load_scenario("busy.yaml")
    assert (busy.picking, busy.receipts) == (load_scenario("day.yaml").picking, ())
    Path("bulk.csv").write_text("order,sku,quantity\no,k,5000")
    with pytest.raises(InputError, match="With --pod-capacity, sizes are made up to fit"):
        run("--floor day.yaml --stock-for bulk.csv")


def test_tasks_come_with_orders_only_if_asked_for():
    assert run("--blocks-down 1 --orders 1 --tasks 36").count("{id: t") == 36


def test_stock_is_made_up_for_an_export_on_a_given_floor():
    run("--floor picking.yaml --stock-for order_export.csv --out shop.yaml")
    floor, shop = load_scenario("picking.yaml"), load_scenario("shop.yaml")
    assert shop.orders == read_orders("order_export.csv")
    assert {row.sku for row in shop.stock} == {sku for o in shop.orders for sku, _ in o.lines}
    assert (shop.warehouse, shop.picking) == (floor.warehouse, floor.picking)
    assert set(shop.labels) == set(floor.labels)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stock-for picking_orders.csv --out picking.yaml", "would overwrite --stock-for"),
        ("--floor picking.yaml --orders 1 --out picking.yaml", "would overwrite the scenario"),
        ("--floor picking.yaml --orders 1 --out picking.yml", "overwrite the scenario's stock"),
        ("--floor picking.yaml --orders 1 --agvs 5", "--agvs cannot be used with --floor"),
        ("--stock-for order_export.csv --orders 1", "--orders cannot be used with --stock-for"),
        ("--receipts", "--receipts needs --orders or --stock-for"),
        ("--orders 1 --pod-capacity nan", "the pod capacity must be from 0.001 to 1,000,000,000"),
        ("--orders 1 --due-in-s 0", "are due must be from 1 to 10,000,000, not 0"),
        ("--stow-stations 43", "stow stations beside 5 others must be from 0 to 42, not 43"),
        ("--skus 5", "--skus needs --orders"),
        ("--floor picking.yaml", "--floor needs --orders or --stock-for or --places"),
    ],
)
def test_flags_that_do_not_fit_are_refused_and_nothing_is_written(flags, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(InputError, match=message):
        run(flags)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_commands_take_receipts_and_sizes_in_place_of_the_scenarios():
    def command(line):
        files = "--orders o.csv --receipts r.csv --skus s.csv"
        return CliRunner().invoke(app, f"{line} {files}".split(), catch_exceptions=False)

    Path("o.csv").write_text("order,sku,quantity\no1,new,1\n")
    Path("r.csv").write_text("receipt,sku,quantity\nr1,new,2\n")
    Path("s.csv").write_text("sku,size\nnew,3\n")
    assert command("sim day.yaml --in-process --out run.json").exit_code == 0
    assert "is a valid run" in command("check day.yaml run.json").stdout
    Path("s.csv").write_text("sku,size\nnew,101\n")
    for line in (
        "sim day.yaml --in-process",
        "check day.yaml run.json",
        "report day.yaml run.json",
        "serve day.yaml --robots twist",
        "study fleet-size day.yaml --agvs 1",
    ):
        with pytest.raises(InputError, match=r"r\.csv, line 2"):
            command(line)
