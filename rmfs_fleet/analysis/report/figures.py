"""The wording of the numbers that the terminal and the pictures both show."""

from rmfs_fleet.model.plan import Objectives
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted


def headline_figures(objectives: Objectives) -> list[tuple[str, str]]:
    """The name and the value of G1 to G4."""
    return [
        ("G1 total time", _amount(objectives.total_time_s, "s")),
        ("G2 makespan", _amount(objectives.max_time_s, "s")),
        ("G3 total energy", _amount(objectives.total_energy_j, "J")),
        ("G4 maximum energy", _amount(objectives.max_energy_j, "J")),
    ]


def describe(scenario: Scenario, agvs: int = 0) -> str:
    """Such as `36 tasks for 5 AGVs on 47 x 21 cells`. A run may have had more `agvs`."""
    agvs = agvs or len(scenario.agvs)
    kinds = {"order": scenario.orders, "receipt": scenario.receipts}
    work = [counted(len(listed), kind) for kind, listed in kinds.items() if listed]
    if scenario.tasks or not work:
        work.append(counted(len(scenario.tasks), "task"))
    return (
        f"{' and '.join(work)} for {counted(agvs, 'AGV')} "
        f"on {scenario.warehouse.width} x {scenario.warehouse.height} cells"
    )


def _amount(value: float, unit: str) -> str:
    return f"{round(value, 2):,.15g} {unit}"
