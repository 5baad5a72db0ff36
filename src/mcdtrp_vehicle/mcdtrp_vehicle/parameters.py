"""The vehicle node's parameters, checked."""

from mcdtrp_common.datum import Datum
from mcdtrp_common.ros.node import FleetNode, is_number
from mcdtrp_common.settings import SETTINGS, VehicleSettings, check_setting


def read_settings(node: FleetNode) -> VehicleSettings:
    given = {}
    for name, entry in SETTINGS.items():
        value = node.setting(name, entry.default, entry.metadata["about"])
        try:
            given[name] = None if value is None else check_setting(name, value)
        except ValueError as error:
            raise node.bad_setting(name, str(error)) from None
    settings = VehicleSettings(**given).completed(node.get_name())  # type: ignore[arg-type]
    if conflict := settings.conflict():
        raise node.bad_setting(*conflict)
    return settings


def read_datum(node: FleetNode) -> Datum | None:
    about = {"lat": "degrees", "lon": "degrees", "alt": "m above sea level", "yaw": "rad"}
    given = {}
    for key, unit in about.items():
        value = node.setting(f"datum.{key}", None, f"The fleet's datum: {unit}")
        if value is not None:
            if not is_number(value):
                raise node.bad_setting(f"datum.{key}", f"expected a number, got {value!r}")
            given[key] = float(value)
    if given and not {"lat", "lon"} <= given.keys():
        raise node.bad_setting("datum", "needs both datum.lat and datum.lon")
    return Datum(**given) if given else None
