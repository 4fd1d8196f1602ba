"""The column `barcode` of `skus`."""

import pytest
from picking_sites import write_site

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.scenario import load_scenario, write_scenario, write_with_tables


def loaded(folder, table):
    (folder / "skus.csv").write_text(table)
    return load_scenario(write_site(folder, skus="skus.csv"))


@pytest.mark.parametrize(
    ("table", "sizes", "barcodes"),
    [
        ("sku,barcode\nk0,007\nk0,008\nk1,\n", {}, [("k0", "007"), ("k0", "008")]),
        ("Article;EAN-13;Volume\nk0;007;\nk1;;1,5\n", {"k1": 1.5}, [("k0", "007")]),
        ("barcode,size\n007,2\n", {"007": 2}, []),
    ],
)
def test_barcodes_are_read_with_or_without_sizes_and_written_again(
    tmp_path, caplog, table, sizes, barcodes
):
    scenario = loaded(tmp_path, table)
    assert (dict(scenario.sizes), list(scenario.barcodes), caplog.text) == (sizes, barcodes, "")
    for write in (write_scenario, write_with_tables):
        write(tmp_path / "again.yaml", scenario)
        assert load_scenario(tmp_path / "again.yaml") == scenario


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("sku,barcode\nk0,7\nk1,7\n", "'7' is the barcode of 'k0' too"),
        ("sku,barcode\nk0,k1\nk1,7\n", "'k1' is the name of another SKU"),
        ("sku,barcode\nk0,4.00638E+12\n", "has lost digits"),
        ("sku,weight\nk0,7\n", "no column size, and no barcodes"),
    ],
)
def test_a_barcode_that_could_mislead_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, table)
