"""The public Python interface. Every other module may change between releases."""

from rmfs_fleet.allocation import Allocation, allocate
from rmfs_fleet.audit import audit
from rmfs_fleet.formats.record import read_run, write_run
from rmfs_fleet.formats.scenario import load_scenario, write_scenario
from rmfs_fleet.generate import generate
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.plan import Assignment, Objectives, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.planning.planner import route

__all__ = [
    "Allocation",
    "Assignment",
    "InputError",
    "NoPlanError",
    "Objectives",
    "Run",
    "Scenario",
    "Settings",
    "allocate",
    "audit",
    "generate",
    "load_scenario",
    "read_run",
    "route",
    "write_run",
    "write_scenario",
]
