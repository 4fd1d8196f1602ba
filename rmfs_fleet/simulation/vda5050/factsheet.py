"""What a simulated vehicle says of itself."""

from collections.abc import Iterable

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.robots.vda5050.dialect import Dialect, Json

DIAMETER = 0.8
"""In cells."""
_AT_ONCE = ("cancelOrder", "stateRequest", "factsheetRequest")
# It bears any load, and without `motion` changes speed at once, but the standard asks for figures.
_ACCELERATION, _MASS_KG, _HEIGHT_M = 100.0, 1000.0, 0.3


def factsheet_of(scenario: Scenario, dialect: Dialect, on_nodes: Iterable[str]) -> Json:
    def named(second: str, third: str) -> str:
        return third if dialect.is_third else second

    scopes = dict.fromkeys(on_nodes, "NODE") | dict.fromkeys(_AT_ONCE, "INSTANT")
    scopes |= {"clearInstantActions": "INSTANT"} if dialect.is_third else {}
    optional = [
        "nodes.nodePosition.allowedDeviationXY",
        "nodes.actions.actionParameters",
        "edges.orientation",
        named("edges.maxSpeed", "edges.maximumSpeed"),
        named("edges.maxRotationSpeed", "edges.maximumRotationSpeed"),
        *([] if dialect.is_third else ["edges.rotationAllowed"]),
    ]
    more = {"pauseAllowed": False, "cancelAllowed": True} if dialect.is_third else {}
    size_m = DIAMETER * scenario.warehouse.cell_m
    accel = scenario.motion.accel_m_per_s2 if scenario.motion else _ACCELERATION
    kinematics = ("DIFF", "DIFFERENTIAL") if scenario.motion else ("OMNI", "OMNIDIRECTIONAL")
    return {
        "typeSpecification": {
            "seriesName": "simulated",
            named("agvKinematic", "mobileRobotKinematics"): named(*kinematics),
            named("agvClass", "mobileRobotClass"): "CARRIER",
            named("maxLoadMass", "maximumLoadMass"): _MASS_KG,
            "localizationTypes": ["NATURAL"],
            "navigationTypes": ["VIRTUAL_LINE_GUIDED"],
        },
        "physicalParameters": {
            named("speedMin", "minimumSpeed"): 0.0,
            named("speedMax", "maximumSpeed"): scenario.speed_m_per_s,
            named("accelerationMax", "maximumAcceleration"): accel,
            named("decelerationMax", "maximumDeceleration"): accel,
            named("heightMin", "minimumHeight"): _HEIGHT_M,
            named("heightMax", "maximumHeight"): _HEIGHT_M,
            "width": size_m,
            "length": size_m,
        },
        "protocolLimits": {
            named("maxStringLens", "maximumStringLengths"): {},
            named("maxArrayLens", "maximumArrayLengths"): {},
            "timing": {
                named("minOrderInterval", "minimumOrderInterval"): 0.0,
                named("minStateInterval", "minimumStateInterval"): 0.0,
            },
        },
        "protocolFeatures": {
            "optionalParameters": [
                {"parameter": "order.nodes.nodePosition", "support": "REQUIRED"},
                *({"parameter": f"order.{name}", "support": "SUPPORTED"} for name in optional),
            ],
            named("agvActions", "mobileRobotActions"): [
                {"actionType": name, "actionScopes": [scope]} | more
                for name, scope in scopes.items()
            ],
        },
        named("agvGeometry", "mobileRobotGeometry"): {},
        "loadSpecification": {},
    }
