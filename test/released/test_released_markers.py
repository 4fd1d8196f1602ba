"""The `markers` topic holds what the release drew of the same fleet."""

import pytest
from released.surface import pinned

from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Agv, Load, Scenario
from rmfs_fleet.model.steps import AgvState, Step, StepKind, Steps
from rmfs_fleet.model.warehouse import Warehouse

pytest.importorskip("rmfs_fleet.msg", reason="the messages are not built")

WAREHOUSE = Warehouse(("S....S", "......", ".PPP@.", "C....."), cell_m=2, origin=(10, -4))
SCENARIO = Scenario(WAREHOUSE, tuple(Agv(name, (x, 3)) for x, name in enumerate("abcd", 1)), ())
STATES = (
    AgvState("a", 3, (1, 1), Load.RETURNING, "t1", (1, 2)),
    AgvState("b", 0, (2, 1), Load.LOADED, "t2", (2, 2)),
    AgvState("c", 0, (3, 3)),
    AgvState("d", 0, (4, 3)),
)
DOWN, CLOSED, POSES = {"c"}, frozenset({(3, 0), (2, 0)}), {"b": Pose("b", 15.25, 1.5, 0.3, 1)}
MOVE, RELEASE = StepKind.MOVE, StepKind.RELEASE
WAYS = {
    "a": (2, [(MOVE, (1, 1)), (MOVE, (1, 2)), (RELEASE, (1, 2)), (MOVE, (1, 3))]),
    "b": (0, [(MOVE, (3, 1)), (MOVE, (4, 1)), (MOVE, (5, 1)), (MOVE, (5, 0))]),
    "c": (0, [(MOVE, (2, 3))]),
}
ROUTES = {
    agv: Steps(agv, first, tuple(Step(*step, 0) for step in steps))
    for agv, (first, steps) in WAYS.items()
}
# Only the last hundred show, though the fleet has got to none.
CONFLICTS = [
    Resolution(kind, cell, 500, ("a", "b"), 0, 0)
    for kind, cell in [
        (ConflictKind.CROSS, (0, 1)),
        (ConflictKind.HEAD_ON, (4, 1)),
        (ConflictKind.CROSS, (3, 1)),
        *[(ConflictKind.STAY_ON, (5, 1))] * 98,
    ]
]


def described(array):
    def numbers(message):
        return [round(getattr(message, name), 5) for name in message.get_fields_and_field_types()]

    return [
        [m.header.frame_id, m.ns, m.id, m.type, m.action]
        + [numbers(part) for part in (m.pose.position, m.scale, m.color, *m.points)]
        for m in array.markers
    ]


def test_the_markers_are_those_of_the_release():
    from rmfs_fleet.model.view import FleetView
    from rmfs_fleet.ros.rviz.plain import PlainScene

    view, released = FleetView(SCENARIO), pinned("markers")
    scene = PlainScene(view)
    assert described(scene.draw()) == released["at the start"]
    agvs = tuple(AgvSnapshot(state, down="silent" * (state.agv in DOWN)) for state in STATES)
    view.snapshot, view.poses, view.routes = FleetSnapshot(1, 9, agvs, closed=CLOSED), POSES, ROUTES
    scene.conflicts.extend(CONFLICTS)
    assert described(scene.draw()) == released["at work"]
