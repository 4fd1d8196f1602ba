"""What each operating mode and error level means, by the text of versions 2.0, 2.1 and 3.0.

The two versions 2 agree. A name means the same to the driver in whichever version it is heard.
"""

from enum import Enum, Flag, auto
from typing import NamedTuple


class Belief(Enum):
    """What the fleet goes by in a vehicle's state, besides its mode."""

    ALL = auto()
    POSITION = auto()
    NOTHING = auto()


class Takes(Flag):
    """The messages that a vehicle may be sent."""

    NOTHING = 0
    ORDERS = 1
    CANCEL = 2
    OTHER_INSTANT = 4
    INSTANT = CANCEL | OTHER_INSTANT
    ALL = ORDERS | INSTANT


class Condition(NamedTuple):
    """`versions` has the majors that define it. Whether it `drives` is about the fleet's orders.

    A vehicle `keeps_order` unless the text says that it clears it. Even then its cells are
    freed only once a state that is believed shows no order.
    """

    name: str
    versions: str
    drives: bool
    keeps_order: bool
    takes: Takes
    belief: Belief


# fmt: off
MODES = (
    #         name             versions drives keeps  takes                        belief
    Condition("AUTOMATIC",     "2 3",   True,  True,  Takes.ALL,                   Belief.ALL),
    Condition("SEMIAUTOMATIC", "2 3",   True,  True,  Takes.ALL,                   Belief.ALL),
    Condition("INTERVENED",    "3",     False, True,  Takes.ORDERS | Takes.CANCEL, Belief.ALL),
    Condition("MANUAL",        "2 3",   False, False, Takes.NOTHING,               Belief.ALL),
    Condition("STARTUP",       "3",     False, False, Takes.NOTHING,               Belief.NOTHING),
    Condition("SERVICE",       "2",     False, True,  Takes.NOTHING,               Belief.ALL),
    Condition("SERVICE",       "3",     False, False, Takes.NOTHING,               Belief.ALL),
    Condition("TEACHIN",       "2",     False, True,  Takes.NOTHING,               Belief.ALL),
    Condition("TEACH_IN",      "3",     False, False, Takes.NOTHING,               Belief.ALL),
    Condition("",              "",      False, True,  Takes.NOTHING,               Belief.POSITION),
)
LEVELS = (
    Condition("WARNING",       "2 3",   True,  True,  Takes.ALL,                   Belief.ALL),
    Condition("URGENT",        "3",     True,  True,  Takes.ALL,                   Belief.ALL),
    Condition("CRITICAL",      "3",     False, True,  Takes.ALL,                   Belief.ALL),
    Condition("FATAL",         "2 3",   False, True,  Takes.INSTANT,               Belief.ALL),
    Condition("",              "",      False, True,  Takes.INSTANT,               Belief.ALL),
)
# fmt: on


def condition_of(name: str, among: tuple[Condition, ...], version: str = "3") -> Condition:
    """The last row is for a name that no version has."""
    named = [row for row in among if row.name == name] or [among[-1]]
    return next((row for row in named if version[0] in row.versions), named[0])
