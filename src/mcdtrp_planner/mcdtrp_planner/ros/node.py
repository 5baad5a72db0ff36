"""The planner node: the dispatcher, on ROS."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rclpy.duration import Duration

from mcdtrp_common.protocol import Activity, new_boot_id
from mcdtrp_common.ros import convert, qos
from mcdtrp_common.ros.info import node_info
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_common.ros.timebase import Timebase
from mcdtrp_msgs import msg, srv
from mcdtrp_planner.dispatch import Dispatcher, Receipt, SolveRequest
from mcdtrp_planner.records.log import OutcomeLog
from mcdtrp_planner.records.summary import Summary
from mcdtrp_planner.records.tally import Tally
from mcdtrp_planner.ros import snapshots
from mcdtrp_planner.ros.presence import Presence
from mcdtrp_planner.ros.scenario_setting import scenario_setting
from mcdtrp_planner.ros.solver_pool import SolverPool

OUTCOMES_PAGE = 200
ENDING = "the run is ending, and takes no new demand"


class PlannerNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self._scenario = scenario = scenario_setting(self)
        log = self.text_setting("log", "", "Path of the CSV log; empty for none")
        snapshot_period = self.positive_setting(
            "snapshot_period", 0.25, "Seconds of steady time between snapshots"
        )
        self._startup_wait = self.positive_setting(
            "startup_wait", 10.0, "Seconds of steady time that the start waits for every vehicle"
        )
        self._presence = Presence(
            self.positive_setting(
                "silence_limit", 3.0, "Seconds of steady time until a silent vehicle is offline"
            )
        )
        for warning in scenario.warnings:
            self.get_logger().warning(warning)

        self._dispatcher = Dispatcher(scenario, new_boot_id())
        self._tally = Tally(scenario.weights)
        self._log = OutcomeLog(Path(log), scenario.files) if log else None
        self._solvers = SolverPool(scenario.solver, self._deliver_order)
        self._time = Timebase(self.get_clock())
        self._phase = msg.Statistics.STARTING
        self._listening_since: float | None = None
        self._decision_pending = False

        self._outcomes = self.create_publisher(msg.Outcome, "outcomes", qos.BURST)
        self._partition = self.create_publisher(msg.Partition, "partition", qos.LATCHED)
        self._backlog = self.create_publisher(msg.Backlog, "backlog", qos.LATCHED)
        self._statistics = self.create_publisher(msg.Statistics, "statistics", qos.LATCHED)
        self._tours = {
            name: self.create_publisher(msg.Tour, f"{name}/tour", qos.LATCHED)
            for name in self._dispatcher.agendas
        }
        self.create_steady_timer(snapshot_period, self._tick)

    @property
    def elapsed(self) -> float:
        """The fleet's seconds since the start of the run."""
        return 0.0 if self._phase == msg.Statistics.STARTING else self._time.now()

    @property
    def has_work(self) -> bool:
        return bool(self._dispatcher.ledger.open) or self._decision_pending

    def summary(self) -> Summary:
        return self._tally.summary(self.elapsed, self._dispatcher.ledger.open.values())

    def stop_arrivals(self) -> None:
        self._phase = msg.Statistics.DRAINING

    def close(self) -> None:
        self._solvers.close()
        self._decide()
        self._phase = msg.Statistics.STOPPED
        self._publish_snapshots()
        if self._log:
            self._log.close(self._dispatcher.ledger.open.values())
        for publisher in (self._outcomes, self._statistics):
            publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _tick(self) -> None:
        if self._listening_since is None:
            if not self.clock_is_live:
                self.warn_of_no_clock()
                return
            self._listen()
        elif time.monotonic() - self._listening_since > self._startup_wait:
            self._start()
        self._publish_snapshots()

    def _listen(self) -> None:
        """Take demands only once there is a clock to stamp them with."""
        self._listening_since = time.monotonic()
        self._publish(self._partition, snapshots.partition_message(self._dispatcher.partition))
        self.create_subscription(msg.Demand, "demands", self._on_demand, qos.BURST)
        self.create_subscription(
            msg.VehicleStatus, "vehicle_status", self._on_status, qos.STATUS_IN
        )
        for kind, name, callback in (
            (srv.SubmitDemand, "submit_demand", self._on_submit),
            (srv.CancelDemand, "cancel_demand", self._on_cancel),
            (srv.GetOutcomes, "get_outcomes", self._on_get_outcomes),
        ):
            self.create_service(kind, name, callback, qos_profile=qos.BURST)

    def _start(self) -> None:
        if self._phase == msg.Statistics.STARTING:
            self._phase = msg.Statistics.RUNNING
            self._time = Timebase(self.get_clock())
            self._publish_snapshots()

    def _take(self, message: msg.Demand, can_retry: bool) -> Receipt:
        self._start()
        now = self._time.now()
        demand = convert.demand_from_message(message, self._time, now)
        self._decide_soon()
        if self._phase == msg.Statistics.RUNNING or demand.id in self._dispatcher.ledger:
            return self._dispatcher.submit(demand, now)
        if not can_retry:  # an outcome is the only answer that a publisher can get
            self._dispatcher.reject(demand, ENDING, now)
        return Receipt(False, demand.id, ENDING, retry=can_retry)

    def _on_demand(self, message: msg.Demand) -> None:
        if not (receipt := self._take(message, can_retry=False)).accepted:
            self.get_logger().warning(
                f"demand {receipt.id!r} refused: {receipt.reason}", throttle_duration_sec=1
            )

    def _on_submit(self, request: Any, response: Any) -> Any:
        receipt = self._take(request.demand, can_retry=True)
        response.accepted, response.id = receipt.accepted, receipt.id
        response.reason, response.retry = receipt.reason, receipt.retry
        return response

    def _on_cancel(self, request: Any, response: Any) -> Any:
        response.reason = self._dispatcher.cancel(request.id, self._time.now())
        response.cancelled = not response.reason
        self._decide()
        return response

    def _on_get_outcomes(self, request: Any, response: Any) -> Any:
        self._decide()
        page = self._dispatcher.ledger.outcomes_after(request.after, OUTCOMES_PAGE)
        response.outcomes = [convert.outcome_to_message(outcome, self._time) for outcome in page]
        return response

    def _on_status(self, message: msg.VehicleStatus) -> None:
        name, position = message.vehicle, message.pose.position
        is_sound = math.isfinite(position.x + position.y) and message.activity <= max(Activity)
        if name not in self._tours or not is_sound:
            cause = "sent a faulty status" if name in self._tours else "is not in the scenario"
            self.get_logger().warning(f"vehicle {name!r} {cause}", throttle_duration_sec=10)
            return
        self._presence.hear(name)
        age = self._time.now() - self._time.seconds(message.header.stamp)
        lag = 0.0 if self.uses_sim_time else self._presence.clock_lag(name, age)
        self._dispatcher.report(convert.status_from_message(message, self._time, lag))
        self._decide_soon()
        if self._phase == msg.Statistics.STARTING and all(
            agenda.link.status and not agenda.link.status.fault
            for agenda in self._dispatcher.agendas.values()
        ):
            self._start()

    def _deliver_order(self, request: SolveRequest, order: Sequence[int], fault: str) -> None:
        def on_executor() -> None:
            if not self._dispatcher.solved(request, order):
                cause = fault or "it is not an order of the stops"
                self.get_logger().error(f"no tour for {request.vehicle}: {cause}")
            self._decide()

        self.call_soon(on_executor)

    def _decide_soon(self) -> None:
        """Decide after the messages that are already waiting, so that a burst makes one tour."""
        if not self._decision_pending:
            self._decision_pending = True
            self.call_soon(self._decide)

    def _decide(self) -> None:
        self._decision_pending = False
        decisions = self._dispatcher.decide(self._time.now())
        for outcome in decisions.outcomes:
            self._tally.add(outcome)
            if self._log:
                self._log.add(outcome)
        if self._log and decisions.outcomes:
            self._log.flush()
        for tour in decisions.tours:
            message = convert.tour_to_message(tour, self._time, self._scenario.frame)
            self._tours[tour.vehicle].publish(message)
        for outcome in decisions.outcomes:
            self._outcomes.publish(convert.outcome_to_message(outcome, self._time))
        for request in decisions.solves:
            self._solvers.submit(request)

    def _publish_snapshots(self) -> None:
        dispatcher, names = self._dispatcher, list(self._scenario.weights)
        self._publish(self._backlog, snapshots.backlog_message(dispatcher, names, self._time.now()))
        message = snapshots.statistics_message(self.summary(), dispatcher, self._presence.is_online)
        message.phase, message.info = self._phase, node_info(self, self._scenario.datum)
        if self._phase != msg.Statistics.STARTING:
            message.start = self._time.stamp(0.0)
        self._publish(self._statistics, message)

    def _publish(self, publisher: Any, message: Any) -> None:
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = self._scenario.frame
        publisher.publish(message)
