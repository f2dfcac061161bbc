"""The console's side of a fleet that runs in this process, with no ROS."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from functools import partial
from typing import cast

from ppas_ros.console.commands import Command, CommandError, Confirmation, DoorReport, SiteChange, Verb
from ppas_ros.console.link import Answer, Link, Newest
from ppas_ros.console.observing import Observer, layout_of, routes_of
from ppas_ros.console.snapshots import Layout, routes_period, snapshot_period
from ppas_ros.editing import SiteFile, SiteKeeper
from ppas_ros.execution import ErrorCode, Fleet, Outcome, Output, Refusal, SiteSpec
from ppas_ros.history.chronicle import Chronicle, Question, goal_words
from ppas_ros.history.documents import word
from ppas_ros.history.searches import HistoryError
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.steps import finished
from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks import Task, TaskError, TaskManager, TaskRefusal, TaskStatus
from ppas_ros.views.bodies import bodies_of

_ASKED_FOR = {ErrorCode.NONE, ErrorCode.CANCELLED, ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED}
_TAKING_OVER = {Verb.SET_GOAL, Verb.CANCEL_GOAL, Verb.CHARGE, Verb.REMOVE_ROBOT}
_OF_ROBOTS = {
    *_TAKING_OVER,
    Verb.HOLD,
    Verb.RELEASE,
    Verb.CONFIRM_POSE,
    Verb.CONFIRM_UNLOADED,
    Verb.ADD_ROBOT,
}
_OF_TASKS = {Verb.SUBMIT_TASK, Verb.CANCEL_TASK, Verb.CONFIRM_STOP}
_TASKS_PERIOD = 0.3  # seconds
_EARLY = 0.8  # of a period, so that a tick which comes a little early is not passed over


class LocalFleet:
    """Call `serve` from the fleet's thread after each tick."""

    def __init__(
        self, link: Link, fleet: Fleet, tasks: TaskManager, chronicle: Chronicle, file: SiteFile | None = None
    ) -> None:
        self._link, self._fleet, self._tasks, self._simulated = link, fleet, tasks, fleet.names
        self._keeper = SiteKeeper(fleet, tasks, file or SiteFile.holding(fleet.site), chronicle)
        self._chronicle, self._newest = chronicle, 0
        self._failures: dict[str, Outcome] = {}
        self._taken_over: set[str] = set()
        self._observer = Observer(fleet, tasks.settings, self._failures)
        self._shown: tuple[Roadmap, SiteSpec] | None = None
        self._layout: Layout | None = None
        self._names = fleet.names  # of the robots that the layout is for
        self._due: dict[str, float] = {}
        self._unanswered: list[tuple[Answer, TaskStatus | None]] = []

    def is_spare(self, name: str) -> bool:
        """Whether neither the operator nor a task has a use for this robot."""
        return not (name in self._taken_over or self._tasks.has_use_for(name))

    def serve(self, now: float, output: Output) -> None:
        fleet, chronicle, tell = self._fleet, self._chronicle, self._link.tell
        chronicle.note_output(output, now)
        self._observer.note_outcomes(output.outcomes, now)
        for outcome in output.outcomes:
            if outcome.code in _ASKED_FOR:
                self._failures.pop(outcome.robot, None)
            else:
                self._failures[outcome.robot] = outcome
        for command, answer in self._link.commands():
            if isinstance(command.argument, Question):
                self._ask(command.argument, answer)
            elif isinstance(change := command.argument, SiteChange):
                site = self._keeper.ask(change.change, change.is_preview, command.origin)
                site.add_done_callback(partial(_pass_on, answer))
            else:
                self._obey(command, answer, now)
        self._answer_the_saved()
        if chronicle.is_due:
            deque(chronicle.watch(lambda: now), maxlen=0)
        if chronicle.history.newest != self._newest:
            self._newest = chronicle.history.newest
            tell(Newest(self._newest))
        self._keeper.tick(now)
        if fleet.roadmap is not None:
            self._show_layout(fleet.roadmap)
        if self._is_due("tasks", _TASKS_PERIOD):
            tell(tasks := self._tasks.status(now))
            chronicle.note_warnings([*fleet.summary(now).warnings, *tasks.warnings])
            self._observer.tasks = tasks
        if self._is_due("routes", routes_period(len(self._simulated))):
            tell(finished(routes_of(fleet)))
        if self._is_due("snapshot", snapshot_period(len(self._simulated))):
            tell(finished(self._observer.snapshot(lambda: now)))

    def close(self) -> None:
        self._keeper.close()

    def _show_layout(self, roadmap: Roadmap) -> None:
        fleet, layout = self._fleet, self._layout
        if layout is None or (roadmap, fleet.site) != self._shown:
            layout = finished(layout_of(fleet.site, roadmap, fleet.settings.robot_radius))
        elif fleet.names == self._names:
            return
        self._shown, self._names, bodies = (roadmap, fleet.site), fleet.names, bodies_of(fleet)
        if layout is not self._layout or bodies != layout.bodies:
            self._layout = replace(layout, bodies=bodies)
            self._link.tell(self._layout)

    def _ask(self, question: Question, answer: Answer) -> None:
        def pass_on(error: BaseException | None) -> None:
            if isinstance(error, HistoryError):
                answer.set_exception(CommandError(word(error.code), str(error)))

        try:
            future = self._chronicle.ask(question, answer.set_result)
        except HistoryError as error:
            pass_on(error)
        else:
            future.add_done_callback(lambda done: pass_on(None if done.cancelled() else done.exception()))

    def _obey(self, command: Command, answer: Answer, now: float) -> None:
        self._due.pop("tasks", None)
        verb, subject, argument, refusal = command.verb, command.subject, command.argument, ""
        subject = argument.id if isinstance(argument, Task) else subject
        try:
            self._unanswered.append((answer, status := self._carry_out(command, now)))
            subject = status.task.id if status else subject
        except InputError as error:
            code = error.code if isinstance(error, Refusal | TaskRefusal) else ErrorCode.INVALID_REQUEST
            answer.set_exception(CommandError(word(code), refusal := str(error)))
        if verb not in (Verb.GET_TASK, Verb.SET_DOOR):
            words = goal_words(subject, argument) if isinstance(argument, Pose | str) else subject
            about = (subject * (verb in _OF_ROBOTS), subject * (verb in _OF_TASKS))
            self._chronicle.note_command(verb.value, command.origin, words, refusal, *about)

    def _answer_the_saved(self) -> None:
        waiting, self._unanswered = self._unanswered, []
        for answer, status in waiting:
            if status is None or self._tasks.is_saved(status.task.id):
                answer.set_result(status)
            elif self._tasks.save_error:
                answer.set_exception(CommandError(word(TaskError.NOT_SAVED), self._tasks.save_error))
            else:
                self._unanswered.append((answer, status))

    def _is_due(self, what: str, period: float) -> bool:
        if time.monotonic() < self._due.get(what, 0.0):
            return False
        self._due[what] = time.monotonic() + _EARLY * period
        return True

    def _carry_out(self, command: Command, now: float) -> TaskStatus | None:
        fleet, tasks, name, argument = self._fleet, self._tasks, command.subject, command.argument

        def confirm(said: Confirmation) -> TaskStatus:
            return tasks.confirm(name, said.stop, now, failed=said.failed, detail=said.detail)

        deeds: dict[Verb, Callable[[], object]] = {
            Verb.PAUSE: lambda: fleet.pause(now),
            Verb.RESUME: lambda: fleet.resume(now),
            Verb.SET_GOAL: lambda: fleet.set_goal(name, cast(Pose | str, argument), now),
            Verb.CANCEL_GOAL: lambda: fleet.cancel_goal(name, now),
            Verb.HOLD: lambda: fleet.hold(name, now),
            Verb.RELEASE: lambda: fleet.release(name, now),
            Verb.CONFIRM_POSE: lambda: fleet.confirm_pose(name, now),
            Verb.CHARGE: lambda: tasks.send_to_charge(name, now),
            Verb.CONFIRM_UNLOADED: lambda: tasks.confirm_unloaded(name),
            Verb.ADD_ROBOT: lambda: self._put_back(name, now),
            Verb.REMOVE_ROBOT: lambda: fleet.remove_robot(name, now),
            Verb.SET_DOOR: lambda: fleet.set_door(name, cast(DoorReport, argument).is_open, now),
            Verb.CLOSE_ZONE: lambda: fleet.close_zone(name, now),
            Verb.OPEN_ZONE: lambda: fleet.open_zone(name, now),
            Verb.SUBMIT_TASK: lambda: tasks.submit(cast(Task, argument), now),
            Verb.GET_TASK: lambda: tasks.task(name),
            Verb.CANCEL_TASK: lambda: tasks.cancel(name, now),
            Verb.CONFIRM_STOP: lambda: confirm(cast(Confirmation, argument)),
        }
        result = deeds[command.verb]()
        if command.verb in _TAKING_OVER:
            self._taken_over.add(name)
            self._failures.pop(name, None)
        return result if isinstance(result, TaskStatus) else None

    def _put_back(self, name: str, now: float) -> None:
        if name not in self._simulated:
            raise InputError(f"this simulation has no robot named {name!r}; only a removed one can be added")
        self._fleet.add_robot(name, now)
        self._taken_over.discard(name)


def _pass_on(answer: Answer, site: "Future[str]") -> None:
    try:
        answer.set_result(site.result())
    except TaskRefusal as refusal:
        answer.set_exception(CommandError(word(refusal.code), refusal.text))
    except CancelledError:
        answer.set_exception(CommandError("no_coordinator", "the coordinator is shutting down"))
