"""Run records and fronts."""

import csv
import gzip
import json
import re

import pytest

from rmfs_fleet.model import limits
from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Assignment, Candidate, Charge, Job, Objectives, Route
from rmfs_fleet.storage.formats.front import write_front
from rmfs_fleet.storage.formats.record import read_run, write_run


@pytest.fixture
def stored(format_1):
    return (format_1 / "every_key.json").read_text("utf-8")


def test_a_stored_format_1_record_opens(format_1):
    run = read_run(format_1 / "every_key.json")
    assert run.objectives == Objectives(36, 36, 1590, 1590)
    busy, idle = run.routes
    assert (busy.agv, len(busy.path), busy.path[8]) == ("007", 19, (3, 0))
    assert (busy.jobs, busy.charges) == ((Job("Ünal-1", 4, 8, 13),), (Charge(0, 2),))
    assert idle == Route("no", ((3, 2),))
    assert run.conflicts == (Resolution(ConflictKind.STAY_ON, (3, 2), 2, ("no", "007"), 40, 0.5),)


def test_what_is_written_is_format_1(format_1, stored, tmp_path):
    write_run(tmp_path / "run.json", read_run(format_1 / "every_key.json"))
    expected = json.loads(stored)
    expected["agvs"][1]["charges"] = []
    assert json.loads((tmp_path / "run.json").read_bytes()) == expected


def test_unknown_keys_decimal_points_and_utf_16_are_accepted(format_1, stored, tmp_path):
    text = stored.replace('"jobs"', '"wheels": 4, "jobs"').replace("1,", '1, "site": {},', 1)
    (tmp_path / "run.json").write_text(text.replace("[3, 2]", "[3.0, 2.0]"), "utf-16")
    assert read_run(tmp_path / "run.json") == read_run(format_1 / "every_key.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', ", format: format 2 is newer"),
        ('"format": 1,', "", ", format: is missing"),
        ('"format": 1,', '"format": 1', ", line 2: is not valid JSON"),
        ('"pick": 8', '"pick": 8, "pick": 9', ": duplicate key 'pick'"),
        ('"pick": 8', '"pick": 8.5', ", agvs[0].jobs[0].pick: must be a whole number, not 8.5"),
        ("[[3, 2]]", "[[3]]", ", agvs[1].path[0][1]: is missing"),
        ("[[3, 2]]", "[[3, 2, 1]]", ", agvs[1].path[0]: has more than"),
        ("36", "NaN", ", objectives.total_time_s: must be a finite number"),
        ("36", "[" * 100_000, ": nests too deep"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_record_is_refused(stored, tmp_path, old, new, message):
    (tmp_path / "run.json").write_text(stored.replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match=re.escape(f"run.json{message}")):
        read_run(tmp_path / "run.json")


def test_a_packed_record_is_the_plain_one_in_gzip_and_is_read_under_any_name(format_1, tmp_path):
    run = read_run(format_1 / "every_key.json")
    write_run(plain := tmp_path / "run.json", run)
    write_run(packed := tmp_path / "run.json.gz", run)
    assert gzip.decompress(packed.read_bytes()) == plain.read_bytes()
    assert read_run(packed) == run == read_run(packed.replace(plain))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda packed: packed[:-30], "is a damaged gzip file"),
        (lambda packed: packed[:20] + bytes(9) + packed[29:], "is a damaged gzip file"),
        (lambda packed: packed + gzip.compress(b" " * 5000), "more than the limit of 5,000 bytes"),
    ],
)
def test_a_spoilt_packed_record_is_refused(stored, tmp_path, monkeypatch, spoil, message):
    monkeypatch.setattr(limits, "RECORD_BYTES", 5000)
    (tmp_path / "run.json.gz").write_bytes(spoil(gzip.compress(stored.encode())))
    with pytest.raises(InputError, match=message):
        read_run(tmp_path / "run.json.gz")


def test_a_front_is_one_plan_a_row_by_makespan(tmp_path):
    slow = Candidate(Assignment({"=a": ("t1", "t2"), "b": ()}), Objectives(9, 9, 50.5, 50.5))
    fast = Candidate(
        Assignment({"=a": ("t1",), "b": ("t2",)}, {"t2": (3, 0)}), Objectives(12, 7, 80, 45)
    )
    write_front(tmp_path / "front.csv", [slow, fast], chosen=slow)
    header, first, second = csv.reader((tmp_path / "front.csv").read_text().splitlines())
    assert header == [*Objectives._fields, "chosen", "queues", "stations", "holds"]
    assert first[:5] == ["12", "7", "80", "45", "0"]
    assert second[:5] == ["9", "9", "50.5", "50.5", "1"]
    assert [*map(json.loads, first[5:])] == [{"=a": ["t1"], "b": ["t2"]}, {"t2": [3, 0]}, {}]
