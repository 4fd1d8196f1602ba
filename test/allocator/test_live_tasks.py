"""Tasks that come, change and go while the fleet runs."""

from dataclasses import replace

import pytest
from driving import QUICK, SteppedRun, jobs_of
from warehouses import HALL_PODS, drawn, hall, random_scenario

from rmfs_fleet import api
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.service import service_figures
from rmfs_fleet.model.scenario import Disturbances, Load, Task, Timing


@pytest.mark.parametrize("timing", [Timing(), Timing(0, 0, 0), Timing(turn_s=1, clearance_s=1)])
@pytest.mark.parametrize("name", ["hot_pods", "one_lane", "parked_in_the_way"])
def test_left_alone_the_managers_drive_the_plan_exactly(shipped_scenario, name, timing):
    scenario = replace(shipped_scenario(name), timing=timing)
    plan = api.route(scenario, api.allocate(scenario, QUICK).chosen.assignment)
    assert SteppedRun(scenario).finish() == plan


def test_so_they_do_on_random_floors():
    for seed in range(60):
        scenario = random_scenario(seed)
        scenario = replace(scenario, tasks=tuple(replace(t, at_s=0) for t in scenario.tasks))
        plan = api.route(scenario, api.allocate(scenario, QUICK).chosen.assignment)
        assert SteppedRun(scenario).finish() == plan, f"seed {seed}"


def test_a_task_is_unknown_until_its_time():
    live = SteppedRun(hall(tasks=2, every_s=200))
    live.step(199)
    assert (live.allocator.status().served, live.allocator.status().open) == (1, 0)
    run = live.finish()
    latency_s = jobs_of(run)["1"][1].pick + jobs_of(run)["2"][1].pick + 2 * 8 - 200
    figures = service_figures(Performance(live.scenario, run))
    assert figures[0] == ("Mean latency", f"{latency_s / 2:.1f} s")


@pytest.mark.parametrize("tick", [0, 7, 31])
def test_a_task_submitted_into_a_lock_step_plan_is_served_once(tmp_path, tick):
    live = SteppedRun(hall(timing=Timing()))
    live.step(tick)
    task = Task("extra", HALL_PODS[3], (8, 0))
    assert [live.allocator.submit(task), live.allocator.submit(task)] == [True, False]
    live.until(lambda: "extra" not in live.allocator.tasks.open)
    assert not live.allocator.submit(task)
    run = live.finish()
    api.write_run(tmp_path / "run.json", run)
    assert api.read_run(tmp_path / "run.json") == run
    assert [each.id for each in run.submitted] == ["extra"]


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (Task("", HALL_PODS[0]), "id must be"),
        (Task("x" * 100_000, HALL_PODS[0]), "id must be"),
        (Task("a\0b", HALL_PODS[0]), "id must be"),
        (Task("new", (0, 0)), "on no pod"),
        (Task("new", (-5, 2**31)), "on no pod"),
        (Task("new", HALL_PODS[0], (1, 1)), "names no station"),
        (Task("1", HALL_PODS[1]), "id 1 is taken"),
    ],
)
def test_a_bad_request_is_refused_and_the_fleet_goes_on(task, cause):
    live = SteppedRun(hall(tasks=2))
    live.step(3)
    with pytest.raises(api.InputError, match=cause):
        live.allocator.submit(task)
    assert live.finish().submitted == ()


@pytest.mark.parametrize("under", [False, True])
def test_a_cancellation_at_any_moment_either_holds_or_is_refused(under):
    outcomes = set()
    for tick in range(0, 60, 3):
        live = SteppedRun(hall(agvs=2, tasks=4, drive_under_pods=under))
        live.step(tick + 1)
        try:
            live.allocator.cancel("3")
            live.allocator.cancel("3")
            is_cancelled = True
        except api.InputError:
            is_cancelled = False
        assert ("3" in jobs_of(live.finish())) != is_cancelled
        outcomes.add(is_cancelled)
    assert outcomes == {True, False}


def test_an_urgent_task_overtakes_the_queue():
    live = SteppedRun(hall(agvs=1, tasks=8))
    live.step(5)
    live.allocator.submit(Task("late", HALL_PODS[3]))
    live.allocator.tasks.set_urgent("late")
    assert [job.task for job in live.finish().routes[0].jobs].index("late") <= 1


def test_a_far_task_does_not_starve_behind_a_stream_of_near_ones():
    scenario = drawn("P.S" + "." * 30 + "P " + "." * 34, [(1, 1)], [(33, 0)])
    stream = tuple(Task(f"near{n}", (0, 0), at_s=15 * n) for n in range(60))
    run = SteppedRun(
        replace(scenario, tasks=(replace(scenario.tasks[0], at_s=1), *stream))
    ).finish()
    assert 2 < [job.task for job in run.routes[0].jobs].index("1") < 30


def test_work_not_yet_begun_moves_to_an_agv_that_comes_back():
    scenario = drawn("S" + "." * 40 + "P " + "." * 42, [(0, 1), (39, 1)], [(41, 0)])
    live = SteppedRun(scenario)
    live.site.set_in_service("b", False)
    live.step(10)
    assert live.state("a").task == "1"
    live.site.set_in_service("b", True)
    agv, job = jobs_of(live.finish())["1"]
    assert (agv, job.lift < 20) == ("b", True)


def test_an_agv_taken_out_finishes_its_pod_and_goes_home():
    live = SteppedRun(hall())
    live.until(lambda: live.state("a").load is Load.LOADED)
    live.site.set_in_service("a", False)
    assert len(live.finish().routes[0].jobs) == 1


def test_a_paused_fleet_stands_says_so_and_resumes():
    live = SteppedRun(hall())
    live.step(20)
    live.site.set_paused(True)
    live.step(20)
    stopped = live.fleet.report().states
    live.step(100)
    assert (live.fleet.report().states, live.is_over) == (stopped, False)
    assert {agv.reason for agv in live.allocator.status().agvs} == {"the fleet is paused"}
    live.site.set_paused(False)
    live.finish()


def test_a_pause_takes_back_the_moves_that_have_not_begun():
    live = SteppedRun(hall(disturbances=Disturbances(0.1)))
    tracks = live.site._tracks.values()
    live.until(lambda: any(len(track.granted) > 3 for track in tracks))
    before = {track.agv: track.state.steps_done + len(track.granted) for track in tracks}
    live.site.set_paused(True)
    live.step(20)
    assert any(live.state(agv).steps_done < granted for agv, granted in before.items())
    live.site.set_paused(False)
    live.finish()
