"""What the scene of two hundred AGVs costs, beside the plain cubes that it replaced.

Both scenes get the same messages, and draw ten times a tick. The figures are processor time for
decoding, drawing and serialising, so a busy machine does not change them much.
"""

import subprocess
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message
from scale import parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.model.cycle import FleetSnapshot, Goals, Permit, RouteUpdate
from rmfs_fleet.ros.messages import agvs, cycle, topics
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.status import encode_status
from rmfs_fleet.ros.nodes.fleet_visualizer import FEEDS, WHOLE_EVERY_S
from rmfs_fleet.ros.rviz.scene import Scene
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

CUBES = "d0bb481:rmfs_fleet/ros/rviz/scene.py"
FRAMES_A_TICK = 10
News = dict[str, bytes]


class Watched(Managers):
    snapshot: FleetSnapshot

    def _dispatch(self, snapshot: FleetSnapshot) -> Goals:
        self.snapshot = snapshot
        return super()._dispatch(snapshot)


def frames_of(scenario: api.Scenario, first_tick: int, ticks: int) -> list[News]:
    """The messages that reach the visualizer before each frame."""
    fleet, frames, routes = SimulatedFleet(scenario, 0), [], None
    with Watched(scenario, api.Settings(allocator="greedy")) as managers:
        for tick in range(first_tick + ticks):
            command = managers.answer(fleet.report())
            fleet.obey(command)
            fleet.advance()
            if tick < first_tick:
                continue
            news = {
                "snapshot": cycle.encode_snapshot(managers.snapshot),
                "command": agvs.encode_command(command),
                "status": encode_status(managers.allocator.status()),
            }
            if managers.routes and managers.routes is not routes:
                routes = managers.routes
                news["routes"] = cycle.encode_update(RouteUpdate(0, Permit(), routes))
            for frame in range(FRAMES_A_TICK):
                poses = fleet.poses((frame + 1) / FRAMES_A_TICK)
                news["poses"] = agvs.encode_poses(encode_header(), poses)
                frames.append({name: serialize_message(each) for name, each in news.items()})
                news = {}
    return frames


def routes_in(news: News) -> Any:
    return cycle.decode_routes(deserialize_message(news["routes"], topics.ROUTES.type))


def draw_layers(scene: Scene, news: News, frame: int) -> int:
    """Returns the bytes that RViz is sent."""
    for name, topic, decode in FEEDS:
        if topic.name in news:
            setattr(scene.view, name, decode(deserialize_message(news[topic.name], topic.type)))
    if "routes" in news:
        scene.view.routes = routes_in(news)
    sent = sum(len(serialize_message(each)) for each in scene.draw(frame / FRAMES_A_TICK).values())
    if frame % round(WHOLE_EVERY_S * FRAMES_A_TICK) == 0:
        serialize_message(scene.whole())
    return sent


def draw_cubes(scene: Any, news: News, _frame: int) -> int:
    if "snapshot" in news:
        message = deserialize_message(news["snapshot"], topics.SNAPSHOT.type)
        scene.states = [agv.state for agv in cycle.decode_snapshot(message).agvs]
    if "routes" in news:
        scene.routes = routes_in(news)
    poses = agvs.decode_poses(deserialize_message(news["poses"], topics.POSES.type))
    scene.poses = {pose.agv: pose for pose in poses}
    return len(serialize_message(scene.draw()))


def measure(name: str, scenario: api.Scenario, first_tick: int, ticks: int) -> None:
    earlier: dict[str, Any] = {}
    exec(subprocess.check_output(["git", "show", CUBES], cwd=Path(__file__).parent), earlier)
    frames = list(enumerate(frames_of(scenario, first_tick - 1, ticks + 1)))
    scenes: Any = {"layers": (Scene, draw_layers), "cubes": (earlier["Scene"], draw_cubes)}
    for kind, (make, draw) in scenes.items():
        scene = make(scenario)
        draw(scene, frames[0][1], 0)
        started = time.process_time()
        sent = sum(draw(scene, news, frame) for frame, news in frames[FRAMES_A_TICK:])
        used_ms = 1000 * (time.process_time() - started) / ticks
        print(f"{name}, {kind}: {used_ms:.0f} ms and {sent / ticks / 1e6:.2f} MB a second")


if __name__ == "__main__":
    batch = parked_under_pods(15, 12, 200, 600)
    live = streaming(batch)
    measure("one batch", batch, 20, 4)
    measure("tasks and delays", replace(live, tasks=batch.tasks[:200] + live.tasks[200:]), 20, 4)
