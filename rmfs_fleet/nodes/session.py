"""One simulation on ROS, from starting the nodes to reading their record."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.formats.record import read_run
from rmfs_fleet.model.plan import Run
from rmfs_fleet.msg import Progress
from rmfs_fleet.nodes import topics
from rmfs_fleet.nodes.parameters import NODES, SIMULATOR, Value, share_of
from rmfs_fleet.nodes.supervisor import LOCAL_ONLY, Supervisor

_CHECK_EVERY_S = 0.1


def run_nodes(
    values: Mapping[str, Value], namespace: str, on_progress: Callable[[Progress], None]
) -> Run:
    """Run all nodes with these parameters. However this ends, no process is left."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-")))
        record = folder / "run.json"
        listener = stack.enter_context(_listener(namespace, on_progress))
        supervisor = Supervisor(folder, namespace)
        stack.callback(supervisor.stop)
        for node in NODES:
            supervisor.start(node, share_of(node, {**values, "out": str(record)}))
        while not supervisor.has_finished():
            listener.spin_once(timeout_sec=_CHECK_EVERY_S)
        if not record.exists():
            raise RunError(f"{SIMULATOR} was stopped before the run was complete")
        return read_run(record)


@contextmanager
def _listener(
    namespace: str, on_progress: Callable[[Progress], None]
) -> Iterator[SingleThreadedExecutor]:
    os.environ.update(LOCAL_ONLY)
    context = Context()
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        node = Node("sim", namespace=namespace, context=context, start_parameter_services=False)
        stack.callback(node.destroy_node)
        topic = topics.PROGRESS
        node.create_subscription(topic.type, topic.name, on_progress, topic.qos)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield executor
