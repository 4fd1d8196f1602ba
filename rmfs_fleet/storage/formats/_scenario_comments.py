"""What each value of a scenario means, for the comments of a file that is there to be edited."""

HEADING = """\
# Speeds, times and energy begin as typical values. Put in your supplier's before you buy.
"""
# The keys of `day` that are written even if they do nothing yet.
IDLE_DAY = {"profile": [], "volume": 1, "cut_offs": [], "breaks": []}

# A key with a dot is one of a section.
COMMENTS = {
    "grid": ". floor, @ wall, P pod, _ empty place, S picker, R stow station, C charger",
    "cell_m": "the side of a cell, which holds one pod",
    "speed_m_per_s": "top speed, with or without a pod",
    "origin": "the bottom left corner, in metres on the robots' map",
    "timing.lift_s": "to lift a pod",
    "timing.pick_s": "at the station, for a task; orders take picking.item_s",
    "timing.release_s": "to set a pod down",
    "timing.turn_s": "for a turn, if there is no `motion`",
    "timing.clearance_s": "between two AGVs in one cell; `motion` keeps at least one move",
    "energy.move_j_per_m": "driving; `returning` is with the pod, after the pick",
    "energy.stand_j_per_s": "watts while it waits, lifts, turns or gets up to speed",
    "drive_under_pods": "whether an empty AGV fits under pods",
    "motion.accel_m_per_s2": "speeding up and braking",
    "motion.turn_rad_per_s": "turning on the spot; a full turn is 6.28 rad",
    "motion.reverses": "whether it backs out without turning round",
    "battery.capacity_j": "3600000 is 1 kWh",
    "battery.charge_j_per_s": "a charger's watts",
    "battery.initial": "how full it is at the start",
    "picking.combine": "one trip serves all that is wanted of its pod",
    "picking.storage": "a pod goes back to its `own` place, or to `any`",
    "picking.confirm": "whether a pick waits for a person to confirm it",
    "picking.item_s": "a picker's time for an item",
    "picking.pod_s": "the first part of that, after which the pod may leave",
    "picking.open_orders": "the totes at a station",
    "picking.order_policy": "which order a station begins",
    "picking.pod_policy": "which pod is fetched",
    "picking.place_policy": "where a pod is set down",
    "picking.pod_capacity": "the room in a pod, in the unit of the SKUs' sizes",
    "day.date": "the one day of the orders that is run, or `busiest`",
    "day.shift": "orders that have only a date are spread over it",
    "day.profile": "their share in each hour of the shift; empty is even",
    "day.volume": "so many times the orders",
    "day.cut_offs": 'such as ["17:00"]: an order without a due time is due at the next',
    "day.lead_s": "an order that comes later than this before a cut-off gets the one after",
    "day.breaks": 'such as [["12:00", "12:30"]]: the stations are closed',
    "agvs": "each starts and ends at its home, [column, row] from the top left",
}
