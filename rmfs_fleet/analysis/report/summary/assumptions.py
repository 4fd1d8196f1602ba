"""What a scenario takes for granted, in words that a reader can hold against their own site."""

from collections.abc import Iterator, Sequence

from rmfs_fleet.model.day import DAY_S, Day, Span, clock_text
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.scenario import Rates, Scenario
from rmfs_fleet.model.warehouse import CHARGER, STOW_STATION
from rmfs_fleet.model.words import counted

_J_PER_KWH = 3.6e6


def assumptions_of(scenario: Scenario) -> list[tuple[str, str]]:
    """Each subject, with its text."""
    subjects = {
        "Work": _work(scenario),
        "Hours": _hours(scenario.day, scenario.orders) if scenario.day else (),
        "Floor": _floor(scenario),
        "Pickers": _pickers(scenario),
        "AGVs": _agvs(scenario),
        "Energy": _energy(scenario),
        "Troubles": _troubles(scenario),
    }
    texts = {subject: "; ".join(parts) for subject, parts in subjects.items()}
    return [(subject, f"{text[0].upper()}{text[1:]}.") for subject, text in texts.items() if text]


def _work(scenario: Scenario) -> Iterator[str]:
    if scenario.orders:
        lines = [line for order in scenario.orders for line in order.lines]
        items, skus = sum(line.quantity for line in lines), len({line.sku for line in lines})
        orders = counted(len(scenario.orders), "order")
        yield f"{orders} for {counted(items, 'item')} of {counted(skus, 'SKU')}"
    for kind, listed in (("receipt", scenario.receipts), ("task", scenario.tasks)):
        if listed:
            yield counted(len(listed), kind)
    if scenario.day and scenario.day.date:
        yield f"the day is {scenario.day.date}"
    if scenario.day and scenario.day.volume != 1:
        yield f"{scenario.day.volume:g} times its volume"


def _hours(day: Day, orders: Sequence[Order]) -> Iterator[str]:
    yield f"shift {_span(day.shift)}, and overtime until the work is done"
    if day.breaks:
        yield f"breaks {', '.join(map(_span, day.breaks))}"
    if day.stations:
        yield f"other hours at {counted(len(day.stations), 'station')}"
    if day.cut_offs:
        times, lead = ", ".join(map(clock_text, day.cut_offs)), f"{day.lead_s / 60:g} min"
        yield f"an order is due at the first cut-off ({times}) that is at least {lead} away"
    if later := sum(day.starts_at_s + (order.due_s or 0) >= DAY_S for order in orders):
        yield f"due on a later day: {counted(later, 'order')}"


def _span(span: Span) -> str:
    return " to ".join(clock_text(seconds % DAY_S) for seconds in span)


def _floor(scenario: Scenario) -> Iterator[str]:
    floor = scenario.warehouse
    counts = {
        "pod": floor.pods,
        "station": floor.stations,
        "stow station": floor.cells_of(STOW_STATION),
        "charger": floor.cells_of(CHARGER),
        "AGV": scenario.agvs,
    }
    yield f"{floor.width * floor.cell_m:g} x {floor.height * floor.cell_m:g} m"
    yield ", ".join(counted(len(listed), kind) for kind, listed in counts.items() if listed)


def _pickers(scenario: Scenario) -> Iterator[str]:
    if scenario.tasks:
        yield f"{scenario.timing.pick_s:g} s for a task"
    if picking := scenario.picking:
        yield f"{picking.item_s:g} s for an item, {picking.item_at_pod_s:g} s of it at the pod"
        if picking.open_orders:
            yield f"up to {counted(picking.open_orders, 'open order')} at a station"
        if scenario.receipts:
            yield f"{picking.stow_s:g} s to stow a line"


def _agvs(scenario: Scenario) -> Iterator[str]:
    timing, motion = scenario.timing, scenario.motion
    yield f"{scenario.speed_m_per_s:g} m/s"
    if motion:
        yield f"{motion.accel_m_per_s2:g} m/s\N{SUPERSCRIPT TWO}"
    turn_s = motion.quarter_turn_s if motion else timing.turn_s
    yield f"{round(turn_s, 1):g} s to turn" if turn_s else "starts and turns take no time"
    yield f"{timing.lift_s:g} s to lift a pod and {timing.release_s:g} s to set it down"


def _energy(scenario: Scenario) -> Iterator[str]:
    energy, battery = scenario.energy, scenario.battery
    driving = _range(energy.move_j_per_m, scenario.speed_m_per_s)
    yield f"an AGV draws {driving} W driving and {_range(energy.stand_j_per_s)} W standing"
    if battery:
        size, power = battery.capacity_j / _J_PER_KWH, battery.charge_j_per_s / 1000
        yield f"its {size:.3g} kWh start {battery.initial:.0%} full, and charge at {power:.3g} kW"
    else:
        yield "it never has to charge"


def _range(rates: Rates, factor: float = 1.0) -> str:
    return " to ".join(dict.fromkeys(f"{pick(rates) * factor:,.0f}" for pick in (min, max)))


def _troubles(scenario: Scenario) -> Iterator[str]:
    troubles = scenario.disturbances
    if troubles.delay_probability:
        yield f"{100 * troubles.delay_probability:g}% of moves take a second longer"
    if troubles.pick_delay_s:
        yield f"pickers are {troubles.pick_delay_s:g} s late on average"
    breakdowns = sum(event.break_down is not None for event in troubles.events)
    yield (
        f"{counted(breakdowns, 'breakdown')} simulated" if breakdowns else "no breakdown simulated"
    )
    if blocks := len(troubles.events) - breakdowns:
        yield counted(blocks, "blockage")
