"""Which nodes stand beside the managers for each kind of robot. Needs no ROS."""

import importlib.util
from collections.abc import Mapping
from contextlib import ExitStack
from typing import NamedTuple, TypeVar

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.settings import require_one_of
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, MANAGERS, NODES, SIMULATOR

_Value = TypeVar("_Value")
_SIMULATED_MAKE = "rmfs_fleet_simulation"
# It paces Gazebo by the commands' stamps.
_OWN_GAZEBO = {"stamped_cmd_vel": "true", "lift": "acknowledged", "pose_source": "map"}


class Setup(NamedTuple):
    """The run ends with its `driver`. It needs the package `module`, from the extra `robots`."""

    robots: str
    driver: str
    simulator: str = ""
    module: str = ""

    @property
    def nodes(self) -> tuple[str, ...]:
        """Those of every run. With `http` there is also the `HTTP_SERVER`."""
        return tuple(
            dict.fromkeys(
                filter(None, (*MANAGERS, "fleet_visualizer", self.driver, self.simulator))
            )
        )

    @property
    def parameters(self) -> set[str]:
        return {name for node in (*self.nodes, HTTP_SERVER) for name in NODES[node]}

    @property
    def presets(self) -> dict[str, str]:
        """The parameters that its robots need, whatever the user gives."""
        is_wheeled = self.simulator and self.driver == "twist_driver"
        simulated = {"simulated": "true"} if is_wheeled else {}
        real = {} if self.simulator else {"forgiving": "true", "keeps_hours": "false"}
        return real | simulated | (_OWN_GAZEBO if self.robots == "gazebo" else {})

    def share_of(self, node: str, values: Mapping[str, _Value]) -> dict[str, _Value]:
        """Those of the values that a node has a parameter for."""
        share = {name: values[name] for name in NODES[node] if name in values}
        if self.simulator and node == self.driver != self.simulator:
            share.pop("state", None)  # Simulated robots start at home, whatever a journal says.
        return share

    def require_libraries(self) -> None:
        if self.module and importlib.util.find_spec(self.module) is None:
            raise InputError(
                f"--robots {self.robots} needs {self.module}, which is not installed. Install this "
                f'package with that extra (in a checkout: pip install ".[{self.robots}]").'
            )

    def start_helpers(self, resources: ExitStack) -> dict[str, str]:
        """Start what a simulation needs beside nodes, and return the parameters that lead to it."""
        if not (self.simulator and self.robots == "vda5050"):
            return {}
        from rmfs_fleet.simulation.vda5050.mosquitto import free_port, mosquitto

        secrets = dict.fromkeys(("mqtt_password_file", "mqtt_ca_file", "mqtt_cert_file"), "")
        url = resources.enter_context(mosquitto(free_port()))
        return secrets | {"broker": url, "vda_manufacturer": _SIMULATED_MAKE}


GRID = Setup("grid", SIMULATOR, SIMULATOR)
SIMULATED = {
    "grid": GRID,
    "mujoco": Setup("mujoco", "twist_driver", "mujoco_simulator", "mujoco"),
    "gazebo": Setup("gazebo", "twist_driver", "gazebo_server"),
    "vda5050": Setup("vda5050", "vda5050_driver", "vda5050_simulator", "paho"),
}
REAL = {
    "twist": Setup("twist", "twist_driver"),
    "vda5050": Setup("vda5050", "vda5050_driver", module="paho"),
}
GAZEBO = {"twist": Setup("twist", "twist_driver", "gazebo_simulator")}
DRIVERS = frozenset(setup.driver for setup in SIMULATED.values())


def setup_of(robots: str, setups: Mapping[str, Setup]) -> Setup:
    require_one_of("robots", robots, tuple(setups))
    return setups[robots]
