"""Nav2's keepout masks."""

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.storage.formats.maps.floor_map import FloorMap
from rmfs_fleet.storage.formats.maps.keepout import with_keepout
from rmfs_fleet.storage.formats.scenario import load_scenario

KEYS = {"resolution": 1, "origin": [0, 0, 0], "occupied_thresh": 0.65, "free_thresh": 0.196}


@pytest.fixture
def mask(tmp_path):
    def write(pixels, **keys):
        Image.fromarray(np.array(pixels, dtype=np.uint8)).save(tmp_path / "mask.png")
        lines = (f"{key}: {value}\n" for key, value in (KEYS | keys).items())
        (tmp_path / "mask.yaml").write_text("image: mask.png\n" + "".join(lines))
        return tmp_path / "mask.yaml"

    return write


@pytest.mark.parametrize(
    ("keys", "row"),
    [
        ({}, "...@@"),
        ({"negate": 1}, "@@..."),
        ({"mode": "scale"}, "...@@"),
        ({"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}, "....@"),
        ({"mode": "raw"}, "..@.."),
    ],
)
def test_only_full_occupancy_forbids(mask, keys, row, caplog):
    floor = with_keepout(FloorMap(Warehouse((".....",))), mask([[255, 205, 100, 30, 0]], **keys))
    assert floor.warehouse.rows == (row,)
    assert "stay open" in caplog.text


@pytest.mark.parametrize(
    ("occupied", "row"), [(1, "....@"), (0.6, "...@@"), (0.2, "..@@@"), (0, ".@@@@")]
)
def test_a_pixel_at_the_threshold_forbids_unless_it_is_free(mask, occupied, row):
    path = mask([[255, 205, 204, 102, 0]], free_thresh=0, occupied_thresh=occupied)
    assert with_keepout(FloorMap(Warehouse((".....",))), path).warehouse.rows == (row,)


def test_a_transparent_pixel_forbids_nothing(mask):
    path = mask([[[0, 0, 0, 0], [0, 0, 0, 255]]], mode="scale")
    assert with_keepout(FloorMap(Warehouse(("..",))), path).warehouse.rows == (".@",)


@pytest.mark.parametrize("resolution", [0.05, 0.3, 0.5, 1.7])
@pytest.mark.parametrize("corner", [(-4.1, 0.2), (-2, 3), (1.26, 4.5)])
def test_a_cell_is_closed_just_if_it_overlaps_a_forbidden_pixel(mask, resolution, corner):
    side = round(7 / resolution)
    pixels = np.where(np.random.default_rng(2).random((side, side + 1)) < 9 / side**2, 0, 255)
    hall = Warehouse(("." * 12,) * 9, 0.5, (-2, 3))
    path = mask(pixels, resolution=resolution, origin=[*corner, 0])
    middles = (np.argwhere(pixels[::-1] == 0)[:, ::-1] + 0.5) * resolution + corner
    reach = (resolution + hall.cell_m) / 2 - 1e-6
    overlapping = {
        cell
        for cell in hall.cells_of(".")
        if (abs(middles - hall.centre(cell)) < reach).all(axis=1).any()
    }
    assert set(with_keepout(FloorMap(hall), path).warehouse.cells_of("@")) == overlapping != set()


def test_a_mask_beside_the_map_is_warned_of(mask, caplog):
    floor = FloorMap(Warehouse(("..",)))
    assert with_keepout(floor, mask([[0]], origin=[2, 0, 0])).warehouse == floor.warehouse
    assert "forbids no free cell" in caplog.text


def test_import_keeps_out(mask, exports, tmp_path, caplog):
    path, out = mask([[0, 0]], origin=[0, 1, 0]), tmp_path / "site.yaml"
    command = ["import", str(exports / "kiva.map"), "--out", str(out), "--keepout", str(path)]
    CliRunner().invoke(app, command, catch_exceptions=False)
    scenario = load_scenario(out)
    assert (scenario.warehouse.cells_of("@"), len(scenario.agvs)) == (((0, 3), (1, 3)), 5)
    assert "takes away 1 of" in caplog.text
    with pytest.raises(InputError, match="would overwrite the mask's image"):
        CliRunner().invoke(
            app, [*command, "--picture", str(tmp_path / "mask.png")], catch_exceptions=False
        )
