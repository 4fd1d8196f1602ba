"""What the twist driver must know of the robots. Each field is a ROS parameter."""

from dataclasses import dataclass, replace

from rmfs_fleet.model.motion import Motion

_SUDDEN_TURN_S = 0.2
"""A `motion` without a turn's acceleration gets up to its rate in this time."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What is None is left to the scenario's `motion`: see `limits_of` and `Reaction`."""

    pose_source: str = "map"
    start_yaw: float = 0.0
    lift: str = "timed"
    lift_height_m: float = 0.05
    max_accel: float | None = None
    max_turn_rate: float | None = None
    max_turn_accel: float | None = None
    reaction_s: float | None = None
    lane_m: float = 0.2
    odom_timeout_s: float = 0.5


@dataclass(frozen=True)
class Limits:
    """The defaults are for a scenario without `motion`."""

    max_accel: float = 1.0
    max_turn_rate: float = 1.5
    max_turn_accel: float = 3.0
    reaction_s: float = 0.5


def limits_of(motion: Motion | None, tuning: Tuning) -> Limits:
    limits = Limits()
    if motion:
        turn_accel = motion.turn_accel_rad_per_s2 or motion.turn_rad_per_s / _SUDDEN_TURN_S
        limits = Limits(motion.accel_m_per_s2, motion.turn_rad_per_s, turn_accel)
    given = {name: getattr(tuning, name) for name in vars(limits)}
    return replace(limits, **{name: value for name, value in given.items() if value is not None})


def overrides(motion: Motion | None, tuning: Tuning) -> list[str]:
    """The limits that differ from those which the plans are made for, in words."""
    if motion is None:
        return []
    planned, limits = vars(limits_of(motion, Tuning())), vars(limits_of(motion, tuning))
    texts = [
        f"{name} {limits[name]:g} overrides the {planned[name]:g} of the scenario's motion."
        for name in limits
        if name != "reaction_s" and limits[name] != planned[name]
    ]
    # A params_file may give the default, which is the most that a measured delay comes to.
    if tuning.reaction_s is not None and tuning.reaction_s >= Limits.reaction_s:
        texts.append(
            f"reaction_s {tuning.reaction_s:g} overrides the measured delay, "
            "so robots brake early and fall behind their plans."
        )
    return texts
