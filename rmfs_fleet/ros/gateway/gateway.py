"""A `Gateway` over the topics and services of a node that another thread spins."""

from rclpy.node import Node

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.gateway import PATIENCE_S
from rmfs_fleet.model.requests import Answer, Request
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.ros.caller import Caller, Patience
from rmfs_fleet.ros.gateway.watch import Watch
from rmfs_fleet.ros.messages import services

# It repeats nothing: that is left to the HTTP client.
_PATIENCE = Patience(PATIENCE_S, discovery_s=1.0)
_LOOK_EVERY_S = 0.02


class RosGateway(Watch):
    def __init__(self, node: Node, scenario: Scenario) -> None:
        super().__init__(node, scenario)
        self.scenario = scenario
        self._caller = Caller(node, lambda is_answered: is_answered.wait(_LOOK_EVERY_S))
        for service in services.BY_REQUEST.values():
            self._caller.client_of(service)

    def ask(self, request: Request[Answer]) -> Answer:
        try:
            answer = self._caller.ask(request, _PATIENCE)
        except TimeoutError as error:
            raise UnavailableError(str(error)) from None
        if isinstance(answer, EventPage):
            self.note_event(answer.newest)
        return answer
