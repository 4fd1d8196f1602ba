"""The pod choice as a Gymnasium environment: `gymnasium.make("rmfs_fleet.gym:Picking-v0")`.

The simulation runs in a greenlet, whose pod policy hands each choice out. One that is dropped is
unwound, so it must never refer to its environment.
"""

from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rmfs_fleet import api
from rmfs_fleet.allocator.picking.policies.choices import PodChoice, PodOption
from rmfs_fleet.compiled import Array

try:
    import gymnasium
    from greenlet import getcurrent, greenlet
except ImportError as error:
    raise ImportError(f'{error}: install the extra, with `pip install ".[gym]"`') from error

FEATURES = ("items", "orders", "worth", "trip_s")
_LARGEST = 1e6


@api.policy("pod")
def gym_agent(choice: PodChoice) -> Any:
    if (environment := getcurrent().parent) is None:
        raise api.InputError("it works only inside the Gymnasium environment")
    has_option = any(choice.option(*each) for each in choice.candidates())
    return environment.switch(choice) if has_option else None


class PickingEnv(gymnasium.Env[Any, Any]):
    """An action picks one of at most `options` trips. The reward is the items picked meanwhile.

    An episode has so many `orders`, and is cut off at the first choice after `seconds`.
    """

    def __init__(
        self,
        scenario: str | Path | api.Scenario,
        options: int = 16,
        orders: int | None = None,
        seconds: float = 600.0,
    ) -> None:
        site = scenario if isinstance(scenario, api.Scenario) else api.load_scenario(scenario)
        orders = len(site.orders) if orders is None else orders
        for name, value in (("options", options), ("orders", orders), ("seconds", seconds)):
            if not value > 0:
                raise api.InputError(f"the environment's {name} must be over 0, not {value}")
        arrivals_s = [order.at_s for order in site.orders] or [0.0]
        span_s = max(arrivals_s) - min(arrivals_s)
        self._draw = partial(
            api.with_random_orders,
            site,
            orders,
            skus=len({row.sku for row in site.stock}) or None,
            orders_per_hour=3600 * (len(arrivals_s) - 1) / span_s if span_s else None,
        )
        self._size, self._seconds = options, seconds
        self.action_space = gymnasium.spaces.Discrete(options)
        self.observation_space = gymnasium.spaces.Dict(
            options=gymnasium.spaces.Box(0, _LARGEST, (options, len(FEATURES)), np.float32),
            action_mask=gymnasium.spaces.MultiBinary(options),
        )
        self._simulation: greenlet | None = None
        self._options: list[PodOption] = []
        self._picked = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        super().reset(seed=seed, options=options)
        self.close()
        drawn = int(self.np_random.integers(2**31))
        site = self._draw(seed=drawn)
        picking = replace(site.picking or api.Picking(), pod_policy=gym_agent.__name__)
        settings = api.Settings(seed=drawn)
        self._simulation = greenlet(partial(api.simulate, replace(site, picking=picking), settings))
        self._advance(self._simulation)
        return self._observation(), {"action_mask": self.action_masks().astype(np.int8)}

    def step(self, action: int) -> tuple[dict[str, Array], float, bool, bool, dict[str, Any]]:
        """A masked action counts round through the others, since not every agent heeds masks."""
        if not self._simulation:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset()")
        if not self.action_space.contains(action):
            raise api.InputError(f"an action must be from 0 to {self._size - 1}, not {action!r}")
        before = self._picked
        reached = self._advance(self._simulation, self._options[action % len(self._options)])
        is_late = isinstance(reached, PodChoice) and reached.now_s >= self._seconds
        if is_late:
            self.close()
        info = {"action_mask": self.action_masks().astype(np.int8)}
        reward = float(self._picked - before)
        return self._observation(), reward, isinstance(reached, api.Run), is_late, info

    def action_masks(self) -> Array:
        return np.arange(self._size) < len(self._options)

    def close(self) -> None:
        self._simulation = None

    def _advance(self, simulation: greenlet, *answer: PodOption) -> PodChoice | api.Run:
        simulation.parent = getcurrent()
        reached: PodChoice | api.Run = simulation.switch(*answer)
        if isinstance(reached, PodChoice):
            offered = filter(None, (reached.option(*each) for each in reached.candidates()))
            self._options, self._picked = list(islice(offered, self._size)), reached.items_picked
        else:
            self._options, self._picked = [], len(reached.picking.picks if reached.picking else ())
        return reached

    def _observation(self) -> dict[str, Array]:
        rows = np.zeros((self._size, len(FEATURES)), np.float32)
        for row, each in zip(rows, self._options, strict=False):
            row[:] = np.minimum((each.items, len(each.orders), each.worth, each.trip_s), _LARGEST)
        return {"options": rows, "action_mask": self.action_masks().astype(np.int8)}


gymnasium.register("Picking-v0", entry_point=f"{__name__}:PickingEnv")
