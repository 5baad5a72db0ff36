"""A plain rclpy client, as a user would write one. It imports only the messages from mcdtrp."""

import time
import uuid

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from mcdtrp_msgs import msg, srv
from support.processes import DEADLINE, wait_for

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def demand(demand_id="", class_name="urgent", x=50.0, y=50.0, frame="", **fields):
    message = msg.Demand(id=demand_id, class_name=class_name, **fields)
    message.position.x, message.position.y, message.header.frame_id = float(x), float(y), frame
    return message


class Probe:
    def __enter__(self):
        self.namespace = f"/fleet_{uuid.uuid4().hex[:8]}"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients = {}
        self.outcomes = self.listen(msg.Outcome, "outcomes", 5000)
        self._statistics = self.listen(msg.Statistics, "statistics", LATCHED)
        self.demands = self.node.create_publisher(msg.Demand, "demands", 5000)
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    @property
    def statistics(self):
        return self._statistics[-1] if self._statistics else msg.Statistics()

    def listen(self, kind, topic, qos):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def wait_for(self, condition, what, deadline=DEADLINE):
        return wait_for(condition, what, deadline, lambda: self._executor.spin_once(0.02))

    def wait_for_fleet(self):
        self.wait_for(
            lambda: (
                self.statistics.phase == msg.Statistics.RUNNING
                and self.demands.get_subscription_count()
            ),
            "the fleet to start",
        )

    def wait_for_fault(self, words):
        """Until the first vehicle's fault has these words. With none, until it has no fault."""

        def has_it():
            first = self.statistics.vehicles[:1]
            return any(v.online and (words in v.fault if words else not v.fault) for v in first)

        self.wait_for(has_it, f"the fault {words!r}")

    def spin_for(self, seconds):
        """For showing that something does not happen, or hearing what is on its way."""
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end, "time to pass")

    def outcome(self, demand_id):
        found = self.wait_for(
            lambda: [outcome for outcome in self.outcomes if outcome.demand.id == demand_id],
            f"the outcome of {demand_id}",
        )
        assert len(found) == 1
        return found[0]

    def call(self, kind, name, /, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.wait_for(self._clients[name].service_is_ready, name)
        future = self._clients[name].call_async(kind.Request(**fields))
        self.wait_for(future.done, f"an answer from {name}")
        return future.result()

    def submit(self, *arguments, **fields):
        return self.call(srv.SubmitDemand, "submit_demand", demand=demand(*arguments, **fields))
