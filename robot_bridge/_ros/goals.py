"""Goals for a robot's own navigation: by Nav2's action if that is served, or else on a topic."""

import functools
import importlib.util
import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from action_msgs.msg import GoalInfo, GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from robot_bridge._ros_input.console import Console
from robot_bridge._ros_input.transform import Pose
from robot_bridge._wire.protocol import Verdict

UNHEARD_AFTER = 2.0  # real seconds
CANCEL_EVERY, CANCELS = 0.25, 20  # seconds, until the goal has ended. A server that has restarted never says so
REMEMBERED = 20  # goals whose end has not been heard of


class Goal(NamedTuple):
    pose: Pose
    serial: int


@dataclass
class Errand:
    """One request to the action's server, until it has ended."""

    goal: Goal
    name: str  # its UUID, in hexadecimal
    accepted: bool = False
    cancelled: float = -math.inf
    cancels: int = 0


class Canceller:
    """Cancels by name, so that it needs neither the server's answer to the goal, nor to have sent it."""

    def __init__(self, node: Any, action: str) -> None:
        self._client = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")

    @property
    def is_heard(self) -> bool:
        return bool(self._client.service_is_ready())

    def cancel(self, name: str) -> None:
        self._client.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=_id_of(name))))


def _id_of(name: str) -> Any:
    return UUID(uuid=list(bytes.fromhex(name)))


class Goals:
    """Any thread may set `wanted`. All else happens on the executor's, as rclpy's action client needs."""

    def __init__(
        self, node: Any, action: str, topic: str, message_of: Callable[[Pose | None], Any], console: Console
    ) -> None:
        """With no action's name, only the topic is used. `message_of(None)` is where the robot is."""
        self.wanted: Goal | None = None
        self.verdict: Verdict | None = None
        self.action = node.resolve_topic_name(action) if action else ""
        self._topic, self._message_of, self._console = node.create_publisher(PoseStamped, topic, 1), message_of, console
        self._client: Any = None
        if action and importlib.util.find_spec("nav2_msgs"):
            from nav2_msgs.action import NavigateToPose

            self._client, self._request = ActionClient(node, NavigateToPose, self.action), NavigateToPose.Goal
            self._canceller = Canceller(node, self.action)
        self._goal: Goal | None = None
        self._errands: tuple[Errand, ...] = ()
        self._current: Errand | None = None
        self._unsent = self._on_topic = False
        self._since = 0.0

    @property
    def open(self) -> list[str]:
        """The goals that the server may be driving to."""
        return [errand.name for errand in self._errands]

    @property
    def at_rest(self) -> bool:
        return self._goal is None and not self._errands

    def tend(self) -> None:
        if (wanted := self.wanted) != self._goal:
            if wanted is None and self._on_topic:
                self._topic.publish(self._message_of(None))  # a topic has no way to cancel
            self._goal, self._current, self._since = wanted, None, time.monotonic()
            self._unsent, self._on_topic, self.verdict = wanted is not None, False, None
        if self._current and not self._client.server_is_ready():
            self._current, self._unsent = None, True
        if self._goal and self._unsent:
            self._send(self._goal)
        waiting = self._unsent or (self._current and not self._current.accepted)
        if self._goal and waiting and time.monotonic() - self._since > UNHEARD_AFTER:
            self._judge(self._goal, "unheard", self._why_unheard())
            self._console.warn(self._why_unheard())
        if not self._current:  # else a new goal replaces the old, and a cancel would make Nav2 drop both
            self._cancel_all()

    def _send(self, goal: Goal) -> None:
        if self._client and self._client.server_is_ready():
            errand = self._current = Errand(goal, uuid.uuid4().hex)
            self._errands = (*self._errands, errand)[-REMEMBERED:]
            request = self._request(pose=self._message_of(goal.pose))
            answer = self._client.send_goal_async(request, goal_uuid=_id_of(errand.name))
            answer.add_done_callback(functools.partial(self._answered, errand))
        elif self._topic.get_subscription_count():
            self._topic.publish(self._message_of(goal.pose))
            self._on_topic, self.verdict = True, None
        else:
            return
        self._unsent = False

    def _answered(self, errand: Errand, answer: Any) -> None:
        if not answer.result().accepted:
            self._end(errand, "failed", "the navigation rejected the goal; is it active?")
            return
        errand.accepted = True
        answer.result().get_result_async().add_done_callback(functools.partial(self._finished, errand))
        if errand is self._current:
            self.verdict = None

    def _finished(self, errand: Errand, answer: Any) -> None:
        status, result = answer.result().status, answer.result().result
        if status == GoalStatus.STATUS_SUCCEEDED:
            self._end(errand, "reached", "the navigation reached the goal")
        elif status == GoalStatus.STATUS_CANCELED:
            self._end(errand, "failed", "the goal was cancelled, and not by the planner")
        else:
            code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")  # Humble has neither
            details = f" with error {code}" * bool(code) + f": {text[:200]}" * bool(text)
            self._end(errand, "failed", f"the navigation aborted the goal{details}")

    def _end(self, errand: Errand, result: Literal["reached", "failed"], reason: str) -> None:
        self._errands = tuple(each for each in self._errands if each is not errand)
        if errand is self._current:
            self._current = None
            self._judge(errand.goal, result, reason)

    def _judge(self, goal: Goal, result: Literal["reached", "failed", "unheard"], reason: str) -> None:
        self.verdict = Verdict(goal.serial, result, reason)

    def _cancel_all(self) -> None:
        for errand in self._errands:
            if time.monotonic() - errand.cancelled > CANCEL_EVERY and self._canceller.is_heard:
                errand.cancelled, errand.cancels = time.monotonic(), errand.cancels + 1
                self._canceller.cancel(errand.name)
        self._errands = tuple(errand for errand in self._errands if errand.cancels < CANCELS)

    def _why_unheard(self) -> str:
        if not self._unsent:
            return f"the server of {self.action} does not answer"
        if not self.action:
            return f"nothing takes goals on {self._topic.topic_name}"
        action = f"nothing serves {self.action}" if self._client else "nav2_msgs is not installed"
        return f"{action}, and nothing takes goals on {self._topic.topic_name}; is Nav2 running, in this namespace?"
