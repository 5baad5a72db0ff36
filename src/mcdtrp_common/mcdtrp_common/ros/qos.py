"""Quality of service for the fleet's topics and services. All of it is reliable."""

from rclpy.qos import DurabilityPolicy, QoSProfile

# Demands, outcomes and requests: each one counts, and they come in bursts.
BURST = QoSProfile(depth=20_000)

# Tours and snapshots: only the last counts, and a late joiner needs it.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# A vehicle needs to send only its last status, but a reader hears the whole fleet on one topic.
STATUS_OUT = QoSProfile(depth=1)
STATUS_IN = QoSProfile(depth=2_000)
