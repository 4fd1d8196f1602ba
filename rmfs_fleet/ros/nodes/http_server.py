"""The node that serves the HTTP routes and the live page."""

import os
from contextlib import ExitStack

from rmfs_fleet.ros.bringup.http import access_in, announcement
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER
from rmfs_fleet.ros.gateway.gateway import RosGateway
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.web.server import serving

_NICENESS = 5


class HttpServer(FleetNode):
    def __init__(self) -> None:
        super().__init__(HTTP_SERVER)
        os.nice(_NICENESS)  # Under a flood, the managers get the processor first.
        self._stack, self._is_closing = ExitStack(), False
        gateway = RosGateway(self, self.scenario)
        server = self._stack.enter_context(serving(gateway, access_in(self.values)))
        self.notify(announcement(server.url), is_warning=False)

    def lingers(self) -> bool:
        """Requests that are under way need the node to spin while the server ends."""
        if not self._is_closing:
            self._is_closing = True
            self.in_background(self._stack.close, self._finish)
        return True

    def _finish(self, _: None) -> None:
        self.finished = True
