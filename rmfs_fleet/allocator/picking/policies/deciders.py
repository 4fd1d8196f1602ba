"""The policies that a scenario names."""

from rmfs_fleet.allocator.picking.policies import orders, places, pods, stows
from rmfs_fleet.allocator.picking.policies.choices import (
    NoOptions,
    OrderChoice,
    PlaceChoice,
    PodChoice,
    PodOption,
    Share,
    StowChoice,
)
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.policies import Decider, Policy, PolicyError, is_forgiving
from rmfs_fleet.model.warehouse import Cell


class Deciders:
    """No policy sees an empty list of options."""

    def __init__(self, picking: Picking) -> None:
        def decider(kind: str, name: str, default: Policy) -> Decider:
            return Decider(kind, name, default.__name__ if is_forgiving() else "")

        self._pod = decider("pod", picking.pod_policy, pods.best_yield)
        self._order = decider("order", picking.order_policy, orders.pile_on)
        self._place = decider("place", picking.place_policy, places.on_the_way)
        self._stow = decider("stow", picking.stow_policy, stows.well_mixed)

    @property
    def troubles(self) -> list[str]:
        deciders = self._pod, self._order, self._place, self._stow
        return [each.trouble for each in deciders if each.trouble]

    def pod(self, choice: PodChoice) -> PodOption | None:
        decider = self._stow if isinstance(choice, StowChoice) else self._pod
        try:
            return decider.ask(choice, choice.accept)
        except NoOptions:
            return None
        except PolicyError as error:
            # Working out an option asks the order policy, whose failure is its own.
            if isinstance(inner := error.__cause__, PolicyError):
                raise inner from inner.__cause__
            raise

    def orders(self, choice: OrderChoice) -> list[Share]:
        return self._order.ask(choice, choice.accept) if choice.options else []

    def place(self, choice: PlaceChoice) -> Cell:
        return self._place.ask(choice, choice.accept)
