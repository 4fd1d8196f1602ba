"""How soon, and in how much memory, each reader refuses 60 MB of nonsense. Give words of cases.

The cases named "sensible" are the other side: large files that must open.
"""

import io
import multiprocessing
import re
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import openpyxl

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.maps import read_map
from rmfs_fleet.storage.formats.picking_tables import read_orders, read_stock
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import TaskFile, load_scenario

BYTES = 60_000_000
FLOOR = "format: 1\nagvs: [{id: a, home: [0, 0]}]\n"
SCENARIO = f"{FLOOR}grid: .P.S\n"
OBJECTIVES = '{"total_time_s": 1, "max_time_s": 1, "total_energy_j": 1, "max_energy_j": 1}'
RECORD = f'{{"format": 1, "objectives": {OBJECTIVES}, "agvs": ['
ORDERS = "order,sku,quantity\n"
ROS_MAP = "image: f.pgm\nresolution: 1\norigin: [0, 0, 0]\noccupied_thresh: 0.6\nfree_thresh: 0.2"


def read_grid(path):
    path.with_suffix(".yaml").write_text(f"{FLOOR}tasks: []\ngrid: {path.name}")
    load_scenario(path.with_suffix(".yaml"))


def read_image(path):
    path.with_suffix(".yaml").write_text(ROS_MAP)
    read_map(path.with_suffix(".yaml"), 1)


any_map = partial(read_map, cell_m=1)
# The reader, the file's ending, its beginning, what fills it (# counts up), and its end.
CASES = {
    "scenario, flat list": (load_scenario, "yaml", "", "- #\n", ""),
    "scenario, flat list of tasks": (load_scenario, "yaml", f"{SCENARIO}tasks: [", "1,", "]"),
    "scenario, one task repeated": (
        load_scenario, "yaml", f"{SCENARIO}tasks:\n", "- {id: a, pod: [1, 0]}\n", ""
    ),
    "scenario, tasks' ids in turn": (
        load_scenario, "yaml", f"{SCENARIO}tasks:\n",
        "- {id: a, pod: [1, 3]}\n- {id: b, pod: [1, 3]}\n", "",
    ),
    "scenario, AGVs' ids in turn": (
        load_scenario, "yaml", "format: 1\ngrid: .P.S\nagvs:\n",
        "- {id: a, home: [0, 0]}\n- {id: b, home: [2, 0]}\n", "",
    ),
    "scenario, labels in turn": (
        load_scenario, "yaml", f"{SCENARIO}stock:\n",
        "- {pod: [1, 0], label: a}\n- {pod: [1, 0], label: b}\n", "",
    ),
    "scenario, keys": (load_scenario, "yaml", "", "k#: 1\n", ""),
    "scenario, documents": (load_scenario, "yaml", "", "---\n", ""),
    "scenario, commas": (load_scenario, "yaml", "", ",", ""),
    "scenario, blank rows": (load_scenario, "yaml", "a: 1", "\r", "]"),
    "scenario, a table": (load_scenario, "yaml", "", "a,b,#\n", ""),
    "grid, blank rows": (read_grid, "txt", "", "\n", ""),
    "grid, short rows": (read_grid, "txt", "", ".\n", ""),
    "grid, sparse rows": (read_grid, "txt", "", "x" + "\n" * 15, ""),
    "tasks, commas": (TaskFile, "csv", "", ",", ""),
    "tasks, blank rows": (TaskFile, "csv", "id,x,y\n", "\n", ""),
    "tasks, words": (TaskFile, "csv", "id,x,y\n", "#,a,b\n", ""),
    "tasks, ids in turn": (TaskFile, "csv", "id,x,y\n", "a,1,3\nb,1,3\n", ""),
    "stock, rows of commas": (read_stock, "csv", "x,y,sku,quantity\n", "," * 99 + "\n", "a"),
    "orders, short rows of commas": (read_orders, "csv", ORDERS, ",,\n", ""),
    "orders, one quoted row": (read_orders, "csv", ORDERS, '"\n",', ""),
    "orders, one column": (read_orders, "csv", ORDERS, "#\n", ""),
    "orders, one row repeated": (read_orders, "csv", ORDERS, "1,1,1\n", ""),
    "orders, wide rows": (read_orders, "csv", "", "ab," * 19_000 + "\n", ""),
    "workbook, blank rows": (read_orders, "xlsx", "", "<row/>", ""),
    "workbook, blank cells": (
        read_orders, "xlsx", "", "<row>" + '<c s="0"/>' * 100 + "</row>", ""
    ),
    "workbook, one row": (read_orders, "xlsx", "<row>", "<c/>", "</row>"),
    "workbook, one column": (read_orders, "xlsx", "", "<row><c><v>#</v></c></row>", ""),
    "drawn map, commas": (any_map, "csv", "", ",", ""),
    "drawn map, blank rows": (any_map, "csv", "P,S\n", "\n", "P"),
    "drawn map, one column": (any_map, "csv", "", "P\n", ""),
    "benchmark map, blank rows": (any_map, "map", "", "\n", ""),
    "benchmark map, short rows": (any_map, "map", "", "e\n", ""),
    "ROS map, flat list": (any_map, "yaml", "origin: [", "1,", "]"),
    "ROS map's image, commas": (read_image, "pgm", "P2 7000 7000 255\n", ",", ""),
    "ROS map's image, blank rows": (read_image, "pgm", "P5", "\n", ""),
    "record, flat list": (read_run, "json", "[", "[],", "[]]"),
    "record, keys": (read_run, "json", "{", '"#":{},', '"a":1}'),
    "record, empty AGVs": (read_run, "json", RECORD, "{},", "{}]}"),
    "record, flat path": (read_run, "json", RECORD + '{"path": [', "1,", "1]}]}"),
    "record, blank rows": (read_run, "json", "", "\n", ""),
    "sensible scenario": (
        load_scenario, "yaml", f"{SCENARIO}tasks:\n",
        "  - {id: task-#, pod: [1, 0], station: [3, 0], at_s: 1234.5}\n", "",
    ),
    "sensible orders": (
        read_orders, "csv", "order,sku,quantity,remark\n", f"o#,k#,2,{'x' * 44}\n", ""
    ),
    "sensible record": (
        read_run, "json", RECORD + '{"id": "a", "path": [', "[12,34],", '[1,1]], "jobs": []}]}'
    ),
}  # fmt: skip


def write(path, beginning, filling, end):
    count = BYTES // len(filling.replace("#", "1234567"))
    rows = (filling.replace("#", str(10**6 + number)) for number in range(count))
    text = beginning + ("".join(rows) if "#" in filling else filling * count) + end
    if path.suffix != ".xlsx":
        path.write_bytes(text.encode())
        return
    book = openpyxl.Workbook()
    book.active.append(ORDERS.strip().split(","))
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).decode().replace("</sheetData>", f"{text}</sheetData>")
            )


def measure(reader, path):
    began, began_cpu, said = time.perf_counter(), time.process_time(), "opens"
    try:
        reader(path)
    except InputError as error:
        said = str(error).replace(f"{path.parent}/", "")
    seconds, cpu_s = time.perf_counter() - began, time.process_time() - began_cpu
    peak_kb = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return f"{seconds:5.1f} s {cpu_s:5.1f} s of CPU {peak_kb / 1000:5.0f} MB  {said[:110]}"


if __name__ == "__main__":
    for case, (reader, ending, *parts) in CASES.items():
        if sys.argv[1:] and not any(word in case for word in sys.argv[1:]):
            continue
        fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with tempfile.TemporaryDirectory() as folder, fresh:
            write(file := Path(folder, f"f.{ending}"), *parts)
            print(f"{case:30}", fresh.submit(measure, reader, file).result(), flush=True)
