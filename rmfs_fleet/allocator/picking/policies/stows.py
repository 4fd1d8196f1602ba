"""Which pod takes the goods that have come in."""

from collections import Counter
from functools import cache
from itertools import islice, starmap

from rmfs_fleet.allocator.picking.policies.choices import PodOption, StowChoice
from rmfs_fleet.model.policies import policy

_SHORTLIST = 24
_SPREAD, _TOGETHER = 1.0, 1.0
"""What each adds to a line's worth, at most."""
_ORDERS_LOOKED_AT = 50


@policy("stow")
def well_mixed(choice: StowChoice) -> PodOption | None:
    """The most lines for the AGV's time, so that few trips are made.

    A line counts for more in a pod that lacks its SKU, the more that is wanted for each pod that
    has it; and in a pod that has what it is ordered with.
    """

    @cache
    def habits(sku: str) -> tuple[float, list[tuple[str, float]]]:
        orders = choice.orders_with(sku)
        latest = orders[-_ORDERS_LOOKED_AT:]
        others = Counter(other for order in latest for other in order if other != sku)
        shares = [(other, count / (len(latest) + 1)) for other, count in others.most_common(8)]
        return len(orders) / (len(orders) + len(choice.pods_with(sku)) + 1), shares

    def yield_of(option: PodOption) -> float:
        held, bonus = choice.stock(option.pod), 0.0
        for claim in option.claims:
            want, partners = habits(claim.sku)
            if claim.sku not in held:
                together = min(1.0, sum(share for other, share in partners if other in held))
                bonus += _SPREAD * want + _TOGETHER * together
        return option.worth * (1 + bonus / len(option.claims)) / option.trip_s

    options = filter(None, starmap(choice.option, choice.candidates()))
    return max(islice(options, _SHORTLIST), key=yield_of, default=None)


@policy("stow")
def nearest(choice: StowChoice) -> PodOption | None:
    """The quickest trip that stows anything."""
    quickest = sorted(choice.candidates(), key=lambda each: choice.trip_s(*each))
    return next(filter(None, starmap(choice.option, quickest)), None)
