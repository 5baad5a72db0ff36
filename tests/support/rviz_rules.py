"""What rviz needs of a MarkerArray, or else it shows an error, a warning or nothing."""

import math

from visualization_msgs.msg import Marker

LEAST_POINTS = {Marker.LINE_STRIP: 2, Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}
LISTS = (*LEAST_POINTS, Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)


def check_markers(markers, frame="map"):
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        assert marker.ns and marker.header.frame_id == frame
        assert marker.action in (Marker.ADD, Marker.DELETE)
        turn, colour = marker.pose.orientation, marker.color
        vectors = [marker.pose.position, marker.scale, *marker.points]
        assert all(math.isfinite(v.x + v.y + v.z) for v in vectors), marker.ns
        assert math.isclose(math.hypot(turn.x, turn.y, turn.z, turn.w), 1)
        if marker.action == Marker.DELETE:
            continue
        count = len(marker.points)
        assert min(marker.scale.x, marker.scale.y, marker.scale.z) > 0
        assert colour.a > 0 and all(0 <= c <= 1 for c in (colour.r, colour.g, colour.b, colour.a))
        assert len(marker.colors) in (0, count)
        assert count >= LEAST_POINTS.get(marker.type, 1) if marker.type in LISTS else count == 0
        assert count % {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1) == 0
        assert bool(marker.text.strip()) == (marker.type == Marker.TEXT_VIEW_FACING)
