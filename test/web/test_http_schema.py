"""Requests made from the OpenAPI schema, whose answers must be as it says."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from picking_runs import order, shop
from served import served

from rmfs_fleet.web.streams import STREAM_PATHS

TOKEN = "t" * 16
# The schema cannot say which cells have pods, and what was cancelled can still be looked up.
UNFIT_CHECKS = "positive_data_acceptance,use_after_free"
EXCEPTIONS = """
# An AGV that joins is listed from the next tick on, and this fleet stands.
[[operations]]
include-path-regex = "^/v1/agvs"
checks.ensure_resource_availability.enabled = false
"""
# What this fleet has, so that requests get past 404.
KNOWN = """
[parameters]
"path.id" = "1"
"path.number" = 1
"path.x" = 1
"path.y" = 2
"""


def require_conformance(folder, configuration, *options):
    scenario = shop({(1, 2): {"k": 5}}, [order("1", k=2)], [(2, 2)], confirm=True)
    (folder / "schemathesis.toml").write_text(configuration + EXCEPTIONS)
    with served(scenario, token=TOKEN) as fleet:
        fleet.until(fleet.gateway.open_picks)
        ended = subprocess.run(
            [
                *(
                    Path(sys.executable).with_name("schemathesis"),
                    "run",
                    f"{fleet.url}/openapi.json",
                ),
                *("--header", f"Authorization: Bearer {TOKEN}", "--seed", "1"),
                *("--exclude-checks", UNFIT_CHECKS),
                *("--exclude-path-regex", "|".join(STREAM_PATHS), "--generation-database", "none"),
                *("--suppress-health-check", "all", *options),
            ],
            cwd=folder,
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=1800,
            check=False,
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr
        # Whatever it was sent, the fleet goes on.
        fleet.step(20)


def test_a_few_requests_to_each_route_get_the_answers_of_the_schema(tmp_path):
    require_conformance(
        tmp_path, KNOWN, "--phases", "fuzzing", "--max-examples", "2", "--mode", "positive"
    )


@pytest.mark.slow
@pytest.mark.parametrize("configuration", ["", KNOWN], ids=["any", "known"])
def test_many_requests_get_the_answers_of_the_schema(tmp_path, configuration):
    require_conformance(tmp_path, configuration, "--max-examples", "30")
