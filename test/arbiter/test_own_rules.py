"""Rules and allocators written in Python, in the library and the commands."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.policies import set_forgiving

pytestmark = pytest.mark.usefixtures("own_policies")
DOCS = (Path(__file__).parents[2] / "docs" / "rules.md").read_text()
TINY_STUDY = ("--instances", "1", "--combinations", "2", "--evaluations", "2")


@pytest.fixture
def mine(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(re.search(r"```python\n(.*?)```", DOCS, re.DOTALL)[1])
    return str(path)


@pytest.fixture(scope="module")
def scenario():
    return api.generate(agvs=10, tasks=36, seed=1)


def own(kind, function):
    function.__name__ = "own"
    api.policy(kind)(function)
    return api.Settings(**{"allocator": "greedy", kind: "own"}, evaluations=5)


def test_a_rule_in_python_does_what_its_built_in_twin_does(scenario):
    own("rule", lambda choice: sorted(choice.agvs, key=lambda agv: -agv.lead_s))
    assignment = api.allocate(scenario, api.Settings(allocator="greedy")).chosen.assignment
    mine, twin, other = (api.route(scenario, assignment, r) for r in ("own", "arrival", "energy"))
    assert mine == twin != other

    tasks = tuple(replace(task, at_s=1.0 + n) for n, task in enumerate(scenario.tasks))
    live = replace(scenario, tasks=tasks)
    runs = [api.simulate(live, api.Settings(rule=rule)) for rule in ("own", "arrival", "energy")]
    assert runs[0] == runs[1] != runs[2]


def test_every_figure_of_a_front_is_of_the_rule_that_was_asked_for(scenario, mine):
    load_plugins([mine])
    settings = api.Settings(allocator="dealt", rule="loaded_first", evaluations=20)
    found = api.allocate(scenario, settings)
    assert found.evaluations == 20
    assert "judged by the rule energy" in found.remark
    assert found.front != api.allocate(scenario, replace(settings, rule="energy")).front
    for plan in found.front:
        run = api.route(scenario, plan.assignment, "loaded_first")
        assert (run.objectives, api.audit(scenario, run)) == (plan.objectives, [])


@pytest.mark.parametrize(
    ("kind", "function", "told"),
    [
        ("rule", lambda _: None, "returned None, which is no ranking"),
        ("rule", lambda choice: choice.agvs[1:], "which is no ranking"),
        ("rule", lambda choice: choice.agvs[:1] * len(choice.agvs), "which is no ranking"),
        ("rule", lambda choice: [agv.id for agv in choice.agvs], "which is no ranking"),
        ("rule", lambda choice: choice.nothing, "raised AttributeError"),
        ("allocator", lambda _: None, "returned without a call of search.evaluate"),
        ("allocator", lambda search: search.evaluate([[0]]), "a list of task ids for each"),
        ("allocator", lambda search: search.evaluate({}), "0 times, not once"),
        ("allocator", lambda search: search.evaluate({"x": []}), "unknown AGV x"),
    ],
)
def test_a_failure_ends_a_simulation(scenario, kind, function, told):
    with pytest.raises(api.PolicyError, match=rf"^the {kind} policy own .*{told}.*\.py, line \d+"):
        api.simulate(scenario, own(kind, function))


def test_an_allocator_that_catches_its_errors_still_ends_with_the_budget(scenario):
    def careful(search):
        for _ in range(50):
            try:
                search.evaluate({scenario.agvs[0].id: [task.id for task in scenario.tasks]})
            except Exception:  # noqa: BLE001
                continue

    assert api.allocate(scenario, own("allocator", careful)).evaluations == 5


def test_with_real_robots_the_default_allocator_takes_over(scenario):
    set_forgiving(True)
    found = api.allocate(scenario, own("allocator", lambda _: 1 / 0))
    assert found.front == api.allocate(scenario, api.Settings(evaluations=5)).front
    assert re.search("ZeroDivisionError.*memetic has taken over", found.trouble)


@pytest.mark.parametrize("kind", ["rule", "allocator"])
def test_a_function_is_no_name(kind):
    with pytest.raises(api.InputError, match=f"^{kind} takes a name, not a function"):
        api.Settings(**{kind: sorted})


def test_plan_loads_a_plugin(scenario_path, mine):
    names = ("--rule", "loaded_first", "--allocator", "dealt", "--evaluations", "3")
    command = ["plan", str(scenario_path("small_5x3")), *names]
    assert "allocator must be one of" in str(CliRunner().invoke(app, command).exception)
    result = CliRunner().invoke(app, [*command, "--plugin", mine])
    assert result.exit_code == 0
    assert "then routed by loaded_first" in result.output


@pytest.mark.slow
def test_a_study_runs_an_allocator_on_local_workers_and_on_dask(mine, tmp_path):
    distributed = pytest.importorskip("distributed")

    def table(name, *more):
        own = ("--plugin", mine, "--allocators", "dealt", "--out", str(tmp_path / name))
        assert CliRunner().invoke(app, ["study", *TINY_STUDY, *own, *more]).exit_code == 0
        return (tmp_path / name / "table3.csv").read_text()

    local = table("local", "--workers", "1")
    assert "dealt" in local
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert table("dask", "--scheduler", cluster.scheduler_address) == local
