"""The live page in headless Chromium, beside a thousand AGVs that drive in real time.

A frame's time includes its pixels, which are read back. Without a GPU, the processor draws them.
The processor time is that of the page's main thread, so a busy machine changes it least.
"""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

from scale import large_1000, streaming

from rmfs_fleet import api

WATCHED_S = 10
# Times each call of the page's own drawing, and of its handlers of the stream.
_INSTRUMENT = """() => {
    for (const name of ["draw", "takeFrame", "takeStatus"]) {
        const original = live[name].bind(live);
        live[name] = (argument) => {
            const start = performance.now();
            original(argument);
            if (name === "draw") live.stage.context.getImageData(0, 0, 1, 1);
            if (name === "draw" && window.pans) live.stage.move((view) => view.pan(1, 0));
            window.times?.[name].push(performance.now() - start);
        };
    }
}"""
_WATCH = """async ([zoom, pans, seconds]) => {
    live.stage.move((view) => [view.zoom(0), view.zoom(zoom)]);
    Object.assign(window, { pans, times: { draw: [], takeFrame: [], takeStatus: [] } });
    await new Promise((done) => setTimeout(done, 1000 * seconds));
    return times;
}"""
VIEWS = {"the whole floor": (1, False), "zoomed in": (4, False), "while panning": (2, True)}


def in_words(times_ms: list[float]) -> str:
    slow_ms = statistics.quantiles(times_ms, n=20, method="inclusive")[-1]
    return f"{statistics.median(times_ms):.1f} ms (95%: {slow_ms:.1f})"


def main() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "test" / "support"))
    import chromium
    from served import served

    if not chromium.PROGRAM:
        sys.exit(chromium.MISSING)
    batch = large_1000()
    # One task for each AGV is there from the start, so that all of them drive.
    scenario = streaming(batch)
    scenario = replace(scenario, tasks=batch.tasks[:1000] + scenario.tasks[1000:])
    settings = api.Settings(allocator="greedy")
    with served(scenario, speed=1, settings=settings) as fleet, chromium.chromium() as browser:
        while fleet.gateway.frame().time_s < 10:
            time.sleep(1)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(fleet.url)
        page.locator("body.up").wait_for()
        page.evaluate(_INSTRUMENT)
        at_work = sum(bool(agv.task) for agv in fleet.gateway.status().agvs)
        print(f"{page.evaluate('live.traffic.agvs.size'):,} AGVs, {at_work:,} of them at work")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def used_s() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        for name, view in VIEWS.items():
            before_s = used_s()
            times = page.evaluate(_WATCH, [*view, WATCHED_S])
            used_ms = 1000 * (used_s() - before_s) / len(times["draw"])
            print(
                f"{name}: {len(times['draw']) / WATCHED_S:.0f} frames a second, "
                f"each drawn in {in_words(times['draw'])}; "
                f"taking in positions {in_words(times['takeFrame'])}, "
                f"a status {in_words(times['takeStatus'])}; "
                f"{used_ms:.1f} ms of processor time a frame in all"
            )


if __name__ == "__main__":
    main()
