"""The node that answers each report of the fleet with the steps that it may take."""

from rmfs_fleet import msg
from rmfs_fleet.execution.executor import Executor
from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.fleet_node import FleetNode


class FleetExecutor(FleetNode):
    def __init__(self) -> None:
        super().__init__("fleet_executor")
        self._plan: Executor | None = None
        self._newest: msg.FleetState | None = None
        self._commands = self.advertise(topics.COMMANDS)
        self.listen(topics.ROUTES, self._on_routes)
        self.listen(topics.STATES, self._on_states)

    def _on_routes(self, message: msg.FleetRoutes) -> None:
        if self._plan is not None:
            self.get_logger().warning("Ignoring routes: this run already has them.")
            return
        routes = messages.decode_routes(message)
        self._plan = Executor(self.scenario, routes, self.values["cells_ahead"])
        self._answer()

    def _on_states(self, message: msg.FleetState) -> None:
        if self._newest is None or message.tick >= self._newest.tick:
            self._newest = message
            self._answer()

    def _answer(self) -> None:
        if self._plan is None or self._newest is None:
            return
        tick = self._newest.tick
        commands = self._plan.update(tick, messages.decode_states(self._newest))
        self._commands.publish(
            messages.encode_commands(tick, commands, finished=self._plan.finished)
        )
        self.report(msg.Progress.DRIVING, *self._plan.progress())
