"""A node's waits for other nodes. None is silent, and in a run that is to end, none is endless."""

from collections import Counter
from collections.abc import Callable, Iterable

from diagnostic_msgs.msg import KeyValue

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.ros.bringup.parameters import MANAGERS
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.nodes.fleet_node import AT_WORK, PULSE_EVERY_S, UNTIL_DONE, FleetNode

_HEARD_WITHIN_S = 3
_TELL_AFTER_S, _REMIND_EVERY_S = 15, 60
# Its only work is the search, which has a budget of its own, and compiling for that.
_SEARCHER = "task_allocator"


class Waits:
    """It counts the seconds in which its node ran. Those of a search use no patience."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._is_to_end = bool(node.values.get("until_done"))
        self._managers = [name for name in MANAGERS if name != node.role]
        # Each pulse that is recent, with its age.
        self._pulses: dict[str, tuple[str, int]] = {}
        self._marks: dict[str, Callable[[], object]] = {}
        self._last_marks: dict[str, object] = {}
        self._waited_s: Counter[str] = Counter()
        self._excused_s: Counter[str] = Counter()
        node.listen(topics.PULSE, self._on_pulse)
        node.every(PULSE_EVERY_S, self._count)

    def watch(self, what: str, mark: Callable[[], object]) -> None:
        """`mark` gives None while there is no wait, and another value whenever a new one begins."""
        self._marks[what] = mark

    def hears_any(self, nodes: Iterable[str]) -> bool:
        return not self._pulses.keys().isdisjoint(nodes)

    def _on_pulse(self, pulse: KeyValue) -> None:
        self._pulses[pulse.key] = pulse.value, 0
        if pulse.key == "task_allocator":
            self._is_to_end = UNTIL_DONE in pulse.value

    def _count(self) -> None:
        pulses = self._pulses.items()
        self._pulses = {name: (text, s + 1) for name, (text, s) in pulses if s < _HEARD_WITHIN_S}
        at_work = [name for name, (text, _) in pulses if name in MANAGERS and AT_WORK in text]
        for what, mark_of in self._marks.items():
            mark = mark_of()
            if mark is None or mark != self._last_marks.get(what):
                self._last_marks[what], self._waited_s[what], self._excused_s[what] = mark, 0, 0
            else:
                self._waited_s[what] += 1
                self._excused_s[what] += _SEARCHER in at_work
                self._tell(what, at_work)

    def _tell(self, what: str, at_work: list[str]) -> None:
        waited_s = self._waited_s[what]
        unheard = ", ".join(name for name in self._managers if name not in self._pulses)
        causes = [f"nothing is heard of {unheard}"] if unheard else []
        causes += [f"{name} is at work" for name in at_work]
        cause = "; ".join(causes) or "every manager is heard, and idle"
        text = f"{self._node.role} has waited {waited_s} s for {what}; {cause}"
        patience_s = max(self._node.values["patience_s"], _HEARD_WITHIN_S)
        if self._is_to_end and waited_s - self._excused_s[what] >= patience_s:
            raise RunError(f"{text}. It gives up (patience_s)")
        if waited_s % _REMIND_EVERY_S == _TELL_AFTER_S:
            self._node.notify(f"{text}.")
