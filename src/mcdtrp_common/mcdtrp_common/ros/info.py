"""What a node tells the others about itself."""

import math

from mcdtrp_common import VERSION
from mcdtrp_common.datum import Datum
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_msgs import msg


def node_info(node: FleetNode, datum: Datum | None) -> msg.NodeInfo:
    info = msg.NodeInfo(version=VERSION, sim_time=node.uses_sim_time)
    if datum:
        info.datum = [datum.lat, datum.lon, math.nan if datum.alt is None else datum.alt, datum.yaw]
    return info


def datum_of(info: msg.NodeInfo) -> Datum | None:
    if len(info.datum) != 4:
        return None
    lat, lon, alt, yaw = info.datum
    return Datum(lat, lon, None if math.isnan(alt) else alt, yaw)
