"""Drivers move a vehicle. Each is one module, and one line here."""

# Name -> a function that builds the driver from the vehicle node's parameters.
DRIVERS = {
    "kinematic": "mcdtrp_vehicle.drivers.kinematic:from_node",
}
