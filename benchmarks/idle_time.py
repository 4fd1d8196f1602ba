"""Two orders a day apart: the processor time of each part of `sim --in-process`, and the sizes."""

import resource
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmfs_fleet import api
from rmfs_fleet.analysis.report.picture import draw_routes
from rmfs_fleet.model.scenario import Battery

DAY_S = 86_400


def two_orders(apart_s: float) -> api.Scenario:
    floor = api.generate(blocks_across=4, blocks_down=9, stations=4, agvs=12, tasks=0)
    scenario = api.with_random_orders(floor, 2, skus=1000)
    first, second = scenario.orders
    return replace(scenario, orders=(first, replace(second, at_s=apart_s)))


def with_batteries(scenario: api.Scenario) -> api.Scenario:
    """Of 1 kWh. Standing draws 200 W, so each is charged about eight times a day."""
    *rows, last = scenario.warehouse.rows
    floor = replace(scenario.warehouse, rows=(*rows, f"C{last[1:-1]}C"))
    return replace(scenario, warehouse=floor, battery=Battery(3.6e6, 3000))


def measure(name: str, scenario: api.Scenario, folder: Path) -> None:
    used = []

    def timed(part: Callable[..., Any], *given: Any) -> Any:
        started = time.process_time()
        result = part(*given)
        used.append(f"{part.__name__} {time.process_time() - started:.2f} s")
        return result

    run = timed(api.simulate, scenario)
    if faults := timed(api.audit, scenario, run):
        raise RuntimeError(faults[0])
    timed(api.figures, scenario, run)
    timed(draw_routes, scenario, run, folder / "run.png")
    timed(api.write_page, folder / "run.html", scenario, run)
    timed(api.write_run, folder / "run.json", run)
    timed(api.write_run, folder / "run.json.gz", run)
    timed(api.read_run, folder / "run.json.gz")
    sizes = (f"{each.name} {each.stat().st_size / 1000:,.0f} kB" for each in folder.iterdir())
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {', '.join(used)}; {', '.join(sorted(sizes))}; {peak_mb:.0f} MB so far")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        measure("loading the kernels", two_orders(60), Path(out))
        measure("a minute apart", two_orders(60), Path(out))
        measure("a day apart", two_orders(DAY_S), Path(out))
        measure("with batteries", with_batteries(two_orders(DAY_S)), Path(out))
