"""The vehicle node's parameters, checked."""

from mcdtrp_common.ros.node import FleetNode
from mcdtrp_common.settings import SETTINGS, VehicleSettings, check_setting


def read_settings(node: FleetNode) -> VehicleSettings:
    given = {}
    for name, entry in SETTINGS.items():
        value = node.setting(
            name, None if entry.default == () else entry.default, entry.metadata["about"]
        )
        try:
            given[name] = entry.default if value is None else check_setting(name, value)
        except ValueError as error:
            raise node.bad_setting(name, str(error)) from None
    settings = VehicleSettings(**given).completed(node.get_name())  # type: ignore[arg-type]
    if conflict := settings.conflict():
        raise node.bad_setting(*conflict)
    return settings
