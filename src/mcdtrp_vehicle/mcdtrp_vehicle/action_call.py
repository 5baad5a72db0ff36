"""Goals on a ROS action, as states to poll."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node

REMEMBERED_CALLS = 16


class ActionCall:
    """Each goal is judged by its own handle, so the end of an earlier one cannot be mistaken."""

    def __init__(
        self,
        client: ActionClient,
        goal: Any,
        answer_timeout: float,
        on_feedback: Callable[[Any], None] | None = None,
    ) -> None:
        self.refusal = ""  # why the goal never ran
        self.ending: Any = None  # with `status` and `result`, once it has ended
        self._client, self._goal, self._on_feedback = client, goal, on_feedback
        self._answer_timeout = answer_timeout
        self._began = time.monotonic()
        self._handle: Any = None
        self._sent = self._cancelled = self._rejected = False
        self.poll()

    @property
    def age(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_over(self) -> bool:
        """Nothing of it can still be running at the server."""
        return not self._sent or self._rejected or self.ending is not None

    def poll(self) -> None:
        if self.refusal or self.ending or self._cancelled:
            return
        ready = self._client.server_is_ready()
        if ready and not self._sent:
            self._sent = True
            sending = self._client.send_goal_async(self._goal, self._hear_feedback)
            sending.add_done_callback(self._on_answer)
        elif self._handle is None and self.age > self._answer_timeout:
            self.refusal = "did not answer" if self._sent else "is not there"
            self.cancel()
        elif self._handle is not None and not ready:
            self.refusal = "has gone"
            self.cancel()

    def cancel(self) -> None:
        """A goal that is yet to be accepted is cancelled as soon as it is."""
        self._cancelled = True
        if self._handle is not None and self.ending is None:
            self._handle.cancel_goal_async()

    def _on_answer(self, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self.refusal, self._rejected = self.refusal or "rejected the goal", True
            return
        self._handle = handle
        handle.get_result_async().add_done_callback(self._on_ending)
        if self._cancelled:
            self.cancel()

    def _on_ending(self, future: Any) -> None:
        self.ending = future.result()

    def _hear_feedback(self, message: Any) -> None:
        if self._on_feedback and not self._cancelled:
            self._on_feedback(message.feedback)


class ActionCaller:
    """An action client with one goal at a time, which knows when the earlier ones have ended."""

    def __init__(self, node: Node, kind: Any, name: str, answer_timeout: float) -> None:
        self.name = name
        self.call: ActionCall | None = None
        self._client = ActionClient(node, kind, name)
        self._answer_timeout = answer_timeout
        self._dropped: deque[ActionCall] = deque(maxlen=REMEMBERED_CALLS)

    @property
    def server_is_ready(self) -> bool:
        return self._client.server_is_ready()

    @property
    def has_stopped(self) -> bool:
        return all(call.is_over for call in self._dropped)

    def send(self, goal: Any, on_feedback: Callable[[Any], None]) -> None:
        self.drop()
        self.call = ActionCall(self._client, goal, self._answer_timeout, on_feedback)

    def drop(self) -> None:
        """Cancel the present goal, if it still runs."""
        if self.call and not self.call.is_over:
            self._dropped.append(self.call)
        if self.call:
            self.call.cancel()
        self.call = None
