"""Scenarios with keep-outs and mixed fleets."""

import shapely

from support.scenarios import make_scenario

POND = shapely.box(10, 60, 40, 90)
MAST = shapely.box(45, 45, 55, 55)


def polygon(shape, **keys):
    return {"polygon": list(shape.exterior.coords), **keys}


def box(*bounds, **keys):
    return polygon(shapely.box(*bounds), **keys)


def square_with(*keep_outs, **keys):
    """The keys of `area`."""
    return box(0, 0, 100, 100, keep_out=list(keep_outs), **keys)


def fence(west, south, east, north):
    """Four thin walls around a yard."""
    return [
        box(west, south, east, south + 1),
        box(west, north - 1, east, north),
        box(west, south, west + 1, north),
        box(east - 1, south, east, north),
    ]


def drones_and_robots(roof_rate=0.05, **changes):
    """Four drones and six ground robots. Roofs need a drone, and the pond stops the robots."""
    drones = [
        {"name": f"drone{i}", "speed": 6, "base": "multirotor", "capabilities": ["flight"]}
        for i in range(4)
    ]
    robots = [{"name": f"robot{i}", "speed": 3} for i in range(6)]
    keep_outs = polygon(POND, name="pond", applies_to="ground"), polygon(MAST, name="mast")
    keys = {
        "area": square_with(*keep_outs, clearance=1),
        "fleet": {"vehicles": drones + robots},
        "classes": [
            {"name": "roof", "rate": roof_rate, "weight": 1, "service": 10, "requires": ["flight"]},
            {"name": "yard", "rate": 0.2, "weight": 1, "service": 10},
        ],
    }
    return make_scenario(**keys | changes)
