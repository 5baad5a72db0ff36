"""Policies decide what a vehicle does next. Each is one module, and one line here."""

from collections.abc import Callable

from mcdtrp_planner.dispatch.planning import FleetPolicy
from mcdtrp_planner.policies.adaptive import plan_adaptively
from mcdtrp_planner.policies.base import Policy, Setting
from mcdtrp_planner.policies.merge import Merge
from mcdtrp_planner.policies.nearest import Nearest
from mcdtrp_planner.policies.separate_queues import SeparateQueues

POLICIES: dict[str, Callable[[Setting], Policy] | FleetPolicy] = {
    "sq": SeparateQueues,
    "merge": Merge,
    "nearest": Nearest,
    "adaptive": FleetPolicy(plan_adaptively),
}
