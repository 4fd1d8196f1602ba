"""The paper's warehouse in the Gazebo on the PATH, with all nodes, as fast as it goes.

usage: gazebo.py [AGVS...]

With no number, 10 and 40. Ten AGVs have the 36 tasks of `paper_36x10`, and any others one each.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from allocators import shipped
from physics import with_motion

from rmfs_fleet import api


def measure(agvs: int) -> str:
    scenario = shipped("paper_36x10") if agvs == 10 else api.generate(agvs=agvs, tasks=agvs)
    with tempfile.TemporaryDirectory() as folder:
        api.write_scenario(Path(folder, "site.yaml"), with_motion(scenario))
        command = [sys.executable, "-m", "rmfs_fleet", "sim", "site.yaml", "--robots", "gazebo"]
        command += ["--speed", "max", "--evaluations", "2000"]
        return subprocess.run(
            command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True
        ).stdout


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or (10, 40)):
        print(f"{count} AGVs:\n{measure(count)}", flush=True)
