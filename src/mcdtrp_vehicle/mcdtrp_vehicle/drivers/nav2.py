"""A robot that runs Nav2, through its `NavigateToPose` action."""

import math
from typing import TYPE_CHECKING, Any

from action_msgs.msg import GoalStatus

from mcdtrp_common.demand import Point
from mcdtrp_common.process import import_object
from mcdtrp_vehicle.action_call import ActionCall, ActionCaller
from mcdtrp_vehicle.drivers.localisation import Localisation
from mcdtrp_vehicle.drivers.tracking import TrackingDriver
from mcdtrp_vehicle.motion.pose import Pose

if TYPE_CHECKING:
    from mcdtrp_vehicle.node import VehicleNode

# Nav2's error codes for which another attempt cannot help.
HOPELESS = {
    204: "the goal is outside the map",
    206: "the goal is occupied",
    208: "there is no path",
}


class Nav2Driver(TrackingDriver):
    """Nav2 decides when the robot has arrived. The pose then tells whether it has stayed."""

    def __init__(self, node: "VehicleNode") -> None:
        super().__init__(settings := node.settings)
        try:
            self._action = import_object(f"{settings.nav2_package}.action:NavigateToPose")
        except (ImportError, AttributeError):
            cause = f"nav2 needs the package {settings.nav2_package}: source your ROS 2 install"
            raise node.bad_setting("driver", cause) from None
        name = node.robot_name(settings.nav2_action)
        self._server = ActionCaller(node, self._action, name, settings.answer_timeout)
        self._localisation = Localisation(node)
        self._reached: Point | None = None
        self._path_left = 0.0
        self._watch()
        node.create_steady_timer((settings.stale_after or 0.0) / 5, self._watch)

    def go_to(self, goal: Point, yaw: float | None, now: float, resting: bool = False) -> None:
        self._cancel()
        super().go_to(goal, yaw, now, resting)

    def stop(self, now: float) -> None:
        self._cancel()
        super().stop(now)

    @property
    def has_stopped(self) -> bool:
        return self._server.has_stopped

    def update(self, now: float) -> None:
        self._watch()
        self._pose = self._localisation.pose or self._pose
        if self._reached and self._has_drifted(self._reached):
            self._reached = None
        goal = None if self.fault else self._active_goal(now)
        if goal is None:
            self._cancel()
        elif self._server.call:
            self._follow(self._server.call, now)
        elif not self._reached:
            self._server.send(self._request(goal), self._on_feedback)
        self._track(now, there=self._reached is not None)

    def _watch(self) -> None:
        # Feedback alone falls silent between goals, so only odometry can go stale.
        has_odometry = self._localisation.has_odometry and self._localisation.pose
        self.fault = self._localisation.fault if has_odometry else ""
        if not self._server.server_is_ready:
            self.fault = f"no Nav2 server at {self._server.name}"
        if self.fault:
            self._cancel()

    def _has_drifted(self, reached: Point) -> bool:
        if not self._localisation.has_odometry:
            return False
        return math.dist(self._pose.point, reached) > self._limits.tolerance

    def _distance_left(self) -> float:
        # Along the path, which may lead away from the goal for a long time.
        return self._path_left or super()._distance_left()

    def _request(self, goal: Point) -> Any:
        yaw = self._goal_yaw
        if yaw is None:  # Nav2 needs one, and the way that it comes from spares a turn
            yaw = math.atan2(goal[1] - self._pose.y, goal[0] - self._pose.x)
        target = self._localisation.origin.inverse().carry(Pose(*goal, yaw))
        request = self._action.Goal()
        request.pose.header.frame_id = self._settings.robot_frame
        pose = request.pose.pose
        pose.position.x, pose.position.y = target.point
        pose.orientation.z, pose.orientation.w = math.sin(target.yaw / 2), math.cos(target.yaw / 2)
        return request

    def _follow(self, call: ActionCall, now: float) -> None:
        call.poll()
        if not (call.refusal or call.ending):
            return
        self._server.drop()
        if call.refusal:
            self._fail_attempt(f"Nav2 {call.refusal}", now)
        elif call.ending.status == GoalStatus.STATUS_SUCCEEDED:
            self._reached = self._pose.point
        else:
            code = getattr(call.ending.result, "error_code", 0)  # Humble's result is empty
            detail = HOPELESS.get(code) or getattr(call.ending.result, "error_msg", "")
            reason = f"Nav2 gave up, with error code {code}" + f": {detail}" * bool(detail)
            self._fail_attempt(reason, now, hopeless=code in HOPELESS)

    def _on_feedback(self, feedback: Any) -> None:
        if feedback.current_pose.header.frame_id:
            self._localisation.correct(feedback.current_pose)
        if feedback.distance_remaining > self._path_left + 2 * self._limits.tolerance:
            self._nearest = math.inf  # a new, longer path
        self._path_left = feedback.distance_remaining

    def _cancel(self) -> None:
        self._server.drop()
        self._reached, self._path_left = None, 0.0
