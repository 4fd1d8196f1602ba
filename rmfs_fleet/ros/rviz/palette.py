"""The scene's colours. Those with a meaning stay distinct without colour vision."""

from rmfs_fleet.model.conflict import ConflictKind
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.simulation.looks import Colour

GROUND = (0.2, 0.22, 0.27, 1.0)
GRID = (0.29, 0.32, 0.38, 1.0)
WALL = (0.45, 0.48, 0.54, 1.0)
POD_PLACE = (0.13, 0.14, 0.18, 1.0)
LANE = (0.62, 0.66, 0.72, 1.0)
CLOSED = (0.9, 0.2, 0.15, 0.55)
TEXT = (1.0, 1.0, 1.0, 1.0)
ALARM = (1.0, 0.35, 0.3, 1.0)
DOWN = (0.05, 0.05, 0.05, 1.0)

FRAME = (0.33, 0.39, 0.5, 1.0)
SHELF_TOP = (0.5, 0.59, 0.76, 1.0)
CARRIED_FRAME = (0.95, 0.55, 0.1, 1.0)
CARTON = (0.72, 0.58, 0.4, 1.0)
TOTE = (0.5, 0.62, 0.7, 1.0)
WANTED = (1.0, 0.82, 0.2, 1.0)

LOADS = {
    Load.EMPTY: (0.15, 0.6, 1.0, 1.0),
    Load.LOADED: (1.0, 0.45, 0.05, 1.0),
    Load.RETURNING: (0.0, 0.8, 0.55, 1.0),
}
CONFLICTS = {
    ConflictKind.HEAD_ON: (1.0, 0.65, 0.95, 1.0),
    ConflictKind.CROSS: (1.0, 0.95, 0.4, 1.0),
    ConflictKind.STAY_ON: (0.55, 1.0, 0.95, 1.0),
}


def faded(colour: Colour, opacity: float) -> Colour:
    return (*colour[:3], colour[3] * opacity)
