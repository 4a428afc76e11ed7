"""A function of the user's as a strategy, and what they are told when it goes wrong."""

import logging
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from foray._clashes import clash_in_working_folder
from foray._files.arguments import as_floats, described
from foray._strategies.view import Frontier, View
from planner.decision import Situation, Strategy
from planner.errors import InputError
from planner.recovery.setbacks import Setbacks
from planner.scene import Scene
from planner.settings import Settings
from planner.strategies.chosen import Chosen, Place
from planner.survey.frontiers import Frontiers
from planner.types import as_pose

T = TypeVar("T")


class AnswerError(InputError):
    """A strategy returned what is neither a frontier nor a pose."""


@dataclass(frozen=True)
class OwnStrategy:
    name: str  # module:name
    function: Callable[[View], object]

    def __str__(self) -> str:
        return self.name

    def for_a_run(self, settings: Settings, seed: int, setbacks: Setbacks) -> Strategy:
        warned: set[str] = set()

        def warn_once(why: str) -> None:
            if why not in warned:
                warned.add(why)
                logging.getLogger("foray").warning("Taking the nearest frontier in place of %s: %s", self.name, why)

        def choose(scene: Scene, situation: Situation, frontiers: Frontiers) -> int | Place:
            return self._choose(scene, situation, frontiers, seed)

        return Chosen(settings, choose, warn_once, setbacks)

    def _choose(self, scene: Scene, situation: Situation, frontiers: Frontiers, seed: int) -> int | Place:
        columns = frontiers.points.tolist(), frontiers.areas.tolist(), frontiers.seconds_from_robot.tolist()
        offered = [Frontier((x, y), area, seconds) for (x, y), area, seconds in zip(*columns, strict=True)]
        nearest_first = tuple(sorted(offered, key=lambda frontier: frontier.seconds))
        states = [situation.state, *(teammate.state for teammate in situation.teammates)]
        (pose, *teammates), snapshot = map(as_pose, np.array(states)[:, :3]), Scene(scene.grid.copy(), scene.settings)
        in_the_team = situation.robot + 1, tuple(teammates), situation.foreseen
        view = View(float(situation.time), pose, nearest_first, snapshot, situation.laser, seed, *in_the_team)
        answer = call_users_code(self.function, view)
        if isinstance(answer, Frontier) and answer in offered:
            return offered.index(answer)
        return self._as_place(answer.place if isinstance(answer, Frontier) else answer)  # of an earlier view

    def _as_place(self, answer: object) -> Place:
        numbers = None if isinstance(answer, bytes | bytearray) else as_floats(answer)
        if numbers is None or numbers.shape not in ((2,), (3,)):
            code = getattr(self.function, "__code__", None)
            where = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
            rule = "one of view.frontiers, or a pose: finite x, y, and if it matters a heading"
            raise AnswerError(f"the strategy {self.name}{where} returned {described(answer)}; it must return {rule}")
        x, y, *heading = numbers.tolist()
        return Place((x, y), heading[0] if heading else None)


def call_users_code(function: Callable[..., T], *arguments: Any) -> T:
    """What is raised beneath this frame is the user's, and `users_traceback` shows it from here down."""
    return function(*arguments)


def users_traceback(error: BaseException) -> str | None:
    """As Python prints it, less Foray's frames above the user's. None if the error is not theirs."""
    step = error.__traceback__
    while step and step.tb_frame.f_code is not call_users_code.__code__:
        step = step.tb_next
    if step is None:
        return None
    step = step.tb_next
    while step and str(step.tb_frame.f_globals.get("__name__")).startswith("importlib"):
        step = step.tb_next
    text, clash = "".join(traceback.format_exception(type(error), error, step)), clash_in_working_folder()
    return f"{text}Note: {clash}\n" if clash else text
