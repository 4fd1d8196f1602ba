"""What the scene of two hundred AGVs costs, beside the plain cubes of the `markers` topic.

Both scenes get the same messages, and draw ten times a tick. The figures are processor time for
decoding, drawing and serialising, so a busy machine does not change them much.
"""

import time
from dataclasses import replace

from rclpy.serialization import deserialize_message, serialize_message
from scale import parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.model.cycle import FleetSnapshot, Goals, Permit, RouteUpdate
from rmfs_fleet.ros.messages import agvs, cycle
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.status import encode_status
from rmfs_fleet.ros.onlooker import FEEDS
from rmfs_fleet.ros.rviz.plain import PlainScene
from rmfs_fleet.ros.rviz.scene import Scene
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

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


def take(scene: Scene, news: News) -> None:
    for name, (topic, decode) in FEEDS.items():
        if topic.name in news:
            setattr(scene.view, name, decode(deserialize_message(news[topic.name], topic.type)))


def measure(name: str, scenario: api.Scenario, first_tick: int, ticks: int) -> None:
    frames = list(enumerate(frames_of(scenario, first_tick - 1, ticks + 1)))
    for kind in ("layers", "cubes"):
        scene, sent, started = Scene(scenario), 0, 0.0
        plain = PlainScene(scene.view)
        for frame, news in (frames[0], *frames[FRAMES_A_TICK:]):
            take(scene, news)
            arrays = scene.draw(frame / FRAMES_A_TICK) if kind == "layers" else {"": plain.draw()}
            sent += sum(len(serialize_message(each)) for each in arrays.values())
            if not frame:
                sent, started = 0, time.process_time()
        used_ms = 1000 * (time.process_time() - started) / ticks
        print(f"{name}, {kind}: {used_ms:.0f} ms and {sent / ticks / 1e6:.2f} MB a second")


if __name__ == "__main__":
    batch = parked_under_pods(15, 12, 200, 600)
    live = streaming(batch)
    measure("one batch", batch, 20, 4)
    measure("tasks and delays", replace(live, tasks=batch.tasks[:200] + live.tasks[200:]), 20, 4)
