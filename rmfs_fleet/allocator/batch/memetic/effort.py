"""How the search spreads its budget: widely if there is time, and else on the preferred plan."""

from typing import NamedTuple

from rmfs_fleet.model.settings import DEFAULT_SECONDS, Settings

HEAT = (8.0, 0.5)
"""From the start of the annealing to its end, in ticks of one AGV."""

_MOST_THREADS = 8
_LARGE_FROM_TASKS, _LARGE_STEPS_A_TASK = 500, 6
_CHAIN_S_A_TASK = 0.01
"""The processor time below which a chain is better left to lengthen the others."""


class Effort(NamedTuple):
    """`chains` aim at the preferred corner, and are routed after each `steps`.

    Those for the other corners take `other_steps`. Waits change with every move, so they are noise
    until the tours have taken shape, `waits_from` a fraction of the annealing. After `culls_from`,
    the better half of the chains replaces the other in each round.
    """

    threads: int
    chains: int = 6
    steps: int = 3000
    other_steps: int = 3000
    heat: tuple[float, float] = HEAT
    waits_from: float = 0.5
    culls_from: float = 1.0
    annealing_share: float = 0.6
    refining_share: float = 0.5
    is_large: bool = False


def effort_for(tasks: int, settings: Settings, cores: int) -> Effort:
    """With a number of evaluations, only `threads` depends on the cores."""
    ample = Effort(threads=min(cores, _MOST_THREADS))
    if tasks > _LARGE_FROM_TASKS:
        # Routing takes seconds and much memory, so it is done seldom, and by few.
        return Effort(
            threads=min(cores, 2),
            chains=2,
            steps=_LARGE_STEPS_A_TASK * tasks,
            other_steps=0,
            heat=(HEAT[1], HEAT[1]),
            waits_from=1.0,
            annealing_share=1.0,
            is_large=True,
        )
    seconds = ample.threads * (settings.seconds or DEFAULT_SECONDS)
    affordable = round(seconds / (_CHAIN_S_A_TASK * tasks))
    if settings.evaluations is not None or affordable > ample.chains:
        return ample
    return ample._replace(
        chains=max(2, affordable),
        other_steps=ample.steps // 10,
        heat=(5.0, 1.0),
        waits_from=0.25,
        culls_from=0.5,
        annealing_share=0.8,
        refining_share=0.75,
    )
