"""Drivers move a vehicle. Each is one module, one line here, and a name in `DRIVER_NAMES`."""

# Name -> a callable that takes the vehicle node, and returns a `Driver`.
DRIVERS = {
    "kinematic": "mcdtrp_vehicle.drivers.kinematic:from_node",
    "cmd_vel": "mcdtrp_vehicle.drivers.cmd_vel:CmdVelDriver",
    "nav2": "mcdtrp_vehicle.drivers.nav2:Nav2Driver",
    "mavlink": "mcdtrp_vehicle.drivers.mavlink.driver:MavlinkDriver",
}
