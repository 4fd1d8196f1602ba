"""A long file of nonsense is refused by its beginning, and a long sensible one opens.

Most end in something that cannot be parsed, so a reader that went on would name another cause.
`benchmarks/nonsense.py` has the time and memory.
"""

import json
import zipfile
from functools import partial

import openpyxl
import pytest

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats import _batches, record
from rmfs_fleet.storage.formats.files import decode
from rmfs_fleet.storage.formats.maps import read_map
from rmfs_fleet.storage.formats.picking_tables import read_orders, read_stock
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import TaskFile, load_scenario

MANY = 1200
SCENARIO = "format: 1\ngrid: .P.S\nagvs: [{id: a, home: [0, 0]}]\n"
OBJECTIVES = dict.fromkeys(("total_time_s", "max_time_s", "total_energy_j", "max_energy_j"), 1)
RECORD = json.dumps({"format": 1, "objectives": OBJECTIVES})[:-1] + ', "agvs": ['
ORDERS = "order,sku,quantity\n"
UNCLOSED = '"'
any_map = partial(read_map, cell_m=1)


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    for name in ("YAML_UNCHECKED_VALUES", "BLANK_ROWS", "ROW_VALUES", "EQUAL_ROWS", "DRAWN_ROWS"):
        monkeypatch.setattr(limits, name, 500)
    for name in ("ROW_CHARACTERS", "CELLS", "IMAGE_HEADER_BYTES"):
        monkeypatch.setattr(limits, name, 1000)
    monkeypatch.setattr(_batches, "_VALUES_A_BATCH", 40)
    monkeypatch.setattr(record, "_TRIED_FIRST", 500)


def many(filling):
    return "".join(filling.replace("#", str(number)) for number in range(MANY))


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("beginning", "filling", "cause"),
    [
        ("", "- 1\n", r"line 500, \[499\]: goes beyond 500 values"),
        ("", "k#: 1\n", "goes beyond 500 values"),
        ("a: 1\n", "---\n", "a second YAML document"),
        (f"{SCENARIO}tasks:\n", "- 1\n", r"line 5, tasks\[0\]: must be a mapping"),
        (f"{SCENARIO}one_way:\n", "- {from: [0, 0], to: [1, 0]}\n", r"\[500\]: is the same as"),
        (f"{SCENARIO}tasks: [{{pod: [", "1,", r"tasks\[0\].pod\[\d+\]: goes beyond"),
        (f"{SCENARIO}disturbances: {{events: [{{block: [", "1,", r"block\[0\]: must be \[x, y\]"),
        (
            f"{SCENARIO}orders:\n" + "- {order: a, sku: b, quantity: 1}\n" * 99,
            "- {order: a, sku: b, quantity: no}\n",
            r"line 104, orders\[99\].quantity: must be a whole number",
        ),
        (f"{SCENARIO}stock:\n", "- {pod: [#, 0], label: a}\n", r"stock\[1\].label: 'a' is the"),
        ("format: 2\ntasks:\n", "- 1\n", "format 2 is newer"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_scenario(tmp_path, beginning, filling, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(written(tmp_path, "f.yaml", beginning + many(filling) + UNCLOSED))


@pytest.mark.parametrize(
    ("reader", "beginning", "filling", "cause"),
    [
        (TaskFile, "", ",", "line 1: .* 1,000 characters in a row"),
        (TaskFile, "," * 600, "\n", "line 1: .* 500 values in a row"),
        (TaskFile, "id,x,y\n", " , ,\n", "line 503: .* 500 blank rows"),
        (TaskFile, "id,x,y\n", "#,1,b\n", "line 2, y: must be a whole number, not 'b'"),
        (read_orders, ORDERS, '"\n",', "line 2: .* characters in a row"),
        (read_orders, ORDERS + "a,b,1\n" * 99, "#\n", "line 101, sku: is empty"),
        (read_orders, ORDERS, "1,1,1\n", "line 502: is the same as"),
        (any_map, "P,S\n", "\n", "500 blank rows"),
        (any_map, "", "P\n", "line 501: .* 500 rows"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else "",
)
def test_a_table(tmp_path, reader, beginning, filling, cause):
    with pytest.raises(InputError, match=cause):
        reader(written(tmp_path, "f.csv", beginning + many(filling) + UNCLOSED))


@pytest.mark.parametrize("period", [2, 30])
@pytest.mark.parametrize(
    ("name", "beginning", "row"),
    [
        ("f.yaml", f"{SCENARIO}tasks:\n", "- {id: t#, pod: [1, 0]}\n"),
        ("f.yaml", "format: 1\ngrid: .P.S\ntasks: []\nagvs:\n", "- {id: a#, home: [#, 0]}\n"),
        ("f.csv", "ID,x,y\n", "t#,1,0\n"),
    ],
    ids=["tasks", "agvs", "table"],
)
def test_a_repeated_id_is_refused_as_in_a_short_file(
    tmp_path, monkeypatch, name, beginning, row, period
):
    scenario = written(tmp_path, "f.yaml", f"{SCENARIO}tasks: f.csv")
    rows = "".join(row.replace("#", str(number)) for number in range(period))
    said = []
    for batch, text in (10**6, rows * 2), (40, rows * 30 + UNCLOSED):
        monkeypatch.setattr(_batches, "_VALUES_A_BATCH", batch)
        written(tmp_path, name, beginning + text)
        with pytest.raises(InputError, match="duplicate id") as refused:
            load_scenario(scenario)
        said.append(str(refused.value))
    assert said[0] == said[1]


@pytest.mark.parametrize(
    ("beginning", "filling", "cause"),
    [
        ("[", "[],", "is not a run record"),
        ("{", '"#": {},', "format: is missing"),
        ('{"format": 2, "agvs": [', "{},", "format 2 is newer"),
        (RECORD, "{},", r"agvs\[0\].id: is missing"),
        (RECORD + '{"path": [', "1,", r"agvs\[0\].path\[0\]: must be a list"),
    ],
    ids=lambda text: text[-12:],
)
def test_a_record(tmp_path, beginning, filling, cause):
    with pytest.raises(InputError, match=cause):
        read_run(written(tmp_path, "f.json", beginning + many(filling) + UNCLOSED))


def test_a_map(tmp_path):
    with pytest.raises(InputError, match="limit of 1,000 cells"):
        any_map(written(tmp_path, "f.map", many("??\n")))
    with pytest.raises(InputError, match="goes beyond 500 values"):
        any_map(written(tmp_path, "f.yaml", "origin: [" + many("1,")))
    written(tmp_path, "f.pgm", "P2" + many("\n") + "1 1 255 255\n")
    keys = "image: f.pgm, resolution: 1, origin: [0, 0, 0], occupied_thresh: 0.6, free_thresh: 0.2"
    with pytest.raises(InputError, match="cannot be read as an image"):
        any_map(written(tmp_path, "f.yaml", f"{{{keys}}}"))


def test_every_list_of_a_scenario_may_be_long(tmp_path):
    text = (
        f"format: 1\ngrid: .P.S\n<<:\n  tasks: [{many('{id: t#, pod: [1, 0]},')}]\n"
        "agvs: [{id: a, home: [0, 0]}]\n"
        f"stock: [{many('{pod: [1, 0], sku: k#, quantity: 1},')}]\n"
        f"orders: [{many('{order: o#, sku: k#, quantity: 1},')}]\n"
        f"disturbances:\n  events: [{many('{at_s: #, block: [[2, 0]]},')}"
        f"{{at_s: 0, block: [{'[2, 0], [3, 0],' * MANY}]}}]\n"
    )
    scenario = load_scenario(written(tmp_path, "f.yaml", text))
    lists = scenario.tasks, scenario.stock, scenario.orders, scenario.disturbances.events[1:]
    assert set(map(len, lists)) == {MANY}


def test_a_long_table_may_have_blank_lines_and_numbers_that_its_last_row_settles(tmp_path):
    rows = many("1;0;k#;1.250;\n\n2;0;;;R1\n\n") + "1;0;last;1.250,0;\n"
    stock = read_stock(written(tmp_path, "f.csv", f"x;y;sku;quantity;label\n{rows}")).stock
    assert [row.quantity for row in stock] == [1250] * (MANY + 1)


def test_a_record_opens_wherever_its_beginning_is_cut(tmp_path, monkeypatch):
    pick = {"at_s": 1.5e-07, "station": [3, 0], "pod": [1, 0], "order": "é\n", "sku": "k"}
    agv = {"id": 7, "path": [[10, 0], [11, 0]], "trips": [{"pod": [1, 0], "lift": 1, "release": 2}]}
    document = {"picks": [pick] * 2, "agvs": [agv], "format": 1.0, "objectives": OBJECTIVES}
    text = json.dumps(document)
    whole = read_run(written(tmp_path, "f.json", text))
    file = written(tmp_path, "f.json", text + " " * 2 * len(text))
    for cut in range(1, len(text) + 1):
        monkeypatch.setattr(record, "_TRIED_FIRST", cut)
        assert read_run(file) == whole


def test_a_workbook_is_read_only_as_far_as_its_values_and_merged_cells_reach(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["P", "S", "@"])
    book.active.merge_cells("C1:C3")
    book.save(tmp_path / "saved.xlsx")
    blanks = f'<row r="{10**7}"><c s="0"/></row></sheetData>'.encode()
    with (
        zipfile.ZipFile(tmp_path / "saved.xlsx") as old,
        zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", blanks))
    assert any_map(tmp_path / "f.xlsx").warehouse.rows == ("PS@", "..@", "..@")


def test_line_ends_and_a_tab_are_found_without_splitting_the_text(tmp_path):
    assert decode("f", b"a\r\r\nb\r\nc\rd\r\r\r\ne\r\n\n").text == "a\nb\nc\nd\n\ne\n\n"
    (tmp_path / "f.yaml").write_bytes("# ééé 漢字\ntiming:\n\tlift_s: 1\n".encode())
    with pytest.raises(InputError, match=r"line 3: .* not tabs"):
        load_scenario(tmp_path / "f.yaml")
