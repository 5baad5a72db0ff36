"""The protocol's types to and from ROS messages."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point as PointMessage

from mcdtrp_common.demand import Demand, Outcome, Point
from mcdtrp_common.protocol import Activity, FinishedStop, Tour, VehicleStatus
from mcdtrp_common.ros.timebase import Timebase, nanoseconds
from mcdtrp_msgs import msg


def point_to_message(point: Point) -> PointMessage:
    return PointMessage(x=float(point[0]), y=float(point[1]))


def _stamp_or_zero(seconds: float | None, time: Timebase) -> Time:
    return Time() if seconds is None else time.stamp(seconds)


def demand_to_message(demand: Demand, time: Timebase) -> msg.Demand:
    message = msg.Demand(
        id=demand.id,
        class_name=demand.class_name,
        position=PointMessage(x=demand.x, y=demand.y, z=demand.z),
        service_time=demand.service_time,
        task=demand.task,
    )
    message.header.stamp = time.stamp(demand.arrival)
    message.header.frame_id = demand.frame
    if demand.yaw is not None:
        message.yaw.append(demand.yaw)
    return message


def demand_from_message(message: msg.Demand, time: Timebase, now: float) -> Demand:
    stamp = message.header.stamp
    return Demand(
        id=message.id,
        class_name=message.class_name,
        x=message.position.x,
        y=message.position.y,
        # A demand that is here has arrived, whatever its sender's clock says.
        arrival=min(time.seconds(stamp), now) if nanoseconds(stamp) else now,
        service_time=message.service_time,
        yaw=message.yaw[0] if message.yaw else None,
        task=message.task,
        z=message.position.z,
        frame=message.header.frame_id,
    )


def outcome_to_message(outcome: Outcome, time: Timebase) -> msg.Outcome:
    return msg.Outcome(
        sequence=outcome.sequence,
        demand=demand_to_message(outcome.demand, time),
        status=int(outcome.status),
        reason=outcome.reason,
        result=outcome.result,
        vehicle=outcome.vehicle,
        service_start=_stamp_or_zero(outcome.service_start, time),
        completion=time.stamp(outcome.completion),
    )


def tour_to_message(tour: Tour, time: Timebase, frame: str) -> msg.Tour:
    message = msg.Tour(
        vehicle=tour.vehicle,
        planner_boot=tour.planner_boot,
        vehicle_boot=tour.vehicle_boot,
        number=tour.number,
        stops=[demand_to_message(stop, time) for stop in tour.stops],
        rest=point_to_message(tour.rest),
        acknowledged=tour.acknowledged,
    )
    message.header.stamp = time.stamp(time.now())
    message.header.frame_id = frame
    return message


def tour_from_message(message: msg.Tour, time: Timebase, now: float) -> Tour:
    return Tour(
        vehicle=message.vehicle,
        planner_boot=message.planner_boot,
        vehicle_boot=message.vehicle_boot,
        number=message.number,
        stops=tuple(demand_from_message(stop, time, now) for stop in message.stops),
        rest=(message.rest.x, message.rest.y),
        acknowledged=message.acknowledged,
    )


def status_to_message(status: VehicleStatus, time: Timebase, frame: str) -> msg.VehicleStatus:
    message = msg.VehicleStatus(
        vehicle=status.vehicle,
        vehicle_boot=status.vehicle_boot,
        sequence=status.sequence,
        planner_boot=status.planner_boot,
        tour_number=status.tour_number,
        activity=int(status.activity),
        demand_id=status.demand_id,
        fault=status.fault,
        finished=[
            msg.FinishedStop(
                serial=stop.serial,
                id=stop.id,
                service_start=_stamp_or_zero(stop.service_start, time),
                completion=time.stamp(stop.completion),
                failure=stop.failure,
                result=stop.result,
            )
            for stop in status.finished
        ],
    )
    message.header.stamp = time.stamp(time.now())
    message.header.frame_id = frame
    message.pose.position = point_to_message(status.position)
    message.pose.orientation.z = math.sin(status.yaw / 2)
    message.pose.orientation.w = math.cos(status.yaw / 2)
    return message


def status_from_message(message: msg.VehicleStatus, time: Timebase, lag: float) -> VehicleStatus:
    """`lag` is how far the vehicle's clock is behind the reader's."""
    pose = message.pose
    return VehicleStatus(
        vehicle=message.vehicle,
        vehicle_boot=message.vehicle_boot,
        sequence=message.sequence,
        planner_boot=message.planner_boot,
        tour_number=message.tour_number,
        activity=Activity(message.activity),
        demand_id=message.demand_id,
        fault=message.fault,
        position=(pose.position.x, pose.position.y),
        yaw=2 * math.atan2(pose.orientation.z, pose.orientation.w),
        finished=tuple(
            FinishedStop(
                serial=stop.serial,
                id=stop.id,
                service_start=(
                    time.seconds(stop.service_start) + lag
                    if nanoseconds(stop.service_start)
                    else None
                ),
                completion=time.seconds(stop.completion) + lag,
                failure=stop.failure,
                result=stop.result,
            )
            for stop in message.finished
        ),
    )
