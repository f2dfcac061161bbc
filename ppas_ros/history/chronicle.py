"""Watches a running fleet, and tells the history and the log what happens. No method waits for a disk."""

import contextlib
import json
import math
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from ppas_ros.execution import (
    ErrorCode,
    Fleet,
    Log,
    Outcome,
    Output,
    Refusal,
    RobotState,
    RobotStatus,
    SiteSpec,
)
from ppas_ros.history.documents import task_message, word
from ppas_ros.history.frames import Backdrop, Excerpt, Frame, FrameStore
from ppas_ros.history.lines import Lines
from ppas_ros.history.searches import (
    EventPage,
    EventSearch,
    Figures,
    HistoryError,
    Period,
    Span,
    TaskPage,
    TaskSearch,
    WaitPeriod,
)
from ppas_ros.history.store import History
from ppas_ros.history.waits import Waits
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.model.text import printable
from ppas_ros.model.version import VERSION
from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks import TaskError, TaskState, TaskStatus
from ppas_ros.views.bodies import bodies_of
from ppas_ros.views.landmarks import landmarks, zone_outlines

Question = EventSearch | TaskSearch | Span | Period
Finding = EventPage | TaskPage | Excerpt | Figures | str  # the last is the JSON of the waits
_Scene = tuple[Roadmap, SiteSpec, dict[str, Body]]

_WRITE_SECONDS, _RETRY_SECONDS = 0.1, 1.0
_SLOW_SECONDS = 5.0  # for which an event may wait before that is reported
_FRAME_SECONDS, _ROBOTS_A_SECOND = 0.5, 500  # A larger fleet gets fewer frames.
_AT_ONCE = 25  # robots between interruptions
_MOST_FRAMES, _MOST_QUESTIONS = 60, 64  # that wait
_REPEAT_SECONDS = 1.0  # A goal that is sent again and again within this time is noted once.
_LONGEST_LOOK = 30.0  # seconds of waiting that one frame stands for
_LONGEST_TEXT = 300
_ASKED_FOR = {ErrorCode.CANCELLED, ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED}


class Chronicle:
    """Call it from the fleet's thread. One thread of its own writes, and another answers questions."""

    def __init__(self, fleet: Fleet, history: History, frames: FrameStore, log: Log) -> None:
        self.history, self._fleet, self._frames, self._lines = history, fleet, frames, Lines(log)
        self._waits, self._watched_at = Waits(fleet), math.inf
        self._faults: dict[str, RobotState] = {}
        self._warnings: set[str] = set()
        self._repeats: dict[tuple[str, str], tuple[str, float]] = {}
        self._frame_due = 0.0
        self._bodies: dict[str, Body] = {}  # also of robots that have left, since a replay may show them
        self._unwritten: deque[tuple[float, list[RobotStatus], tuple[str, ...], _Scene]] = deque(
            maxlen=_MOST_FRAMES
        )
        self._backdrop: tuple[_Scene, Backdrop] | None = None
        self._errors = {"events": "", "frames": ""}
        self._questions: list[Future[None]] = []
        self._reader, self._stop = ThreadPoolExecutor(1, "history"), threading.Event()
        self._writer = threading.Thread(target=self._write, name="history", daemon=True)
        history.note("start", f"the coordinator has started, with {len(fleet.names)} robots", version=VERSION)
        self._writer.start()

    @property
    def warnings(self) -> list[str]:
        history = self.history
        is_slow = history.delay > _SLOW_SECONDS or len(self._unwritten) == _MOST_FRAMES
        texts = (
            *(f"the history is not kept for now: {error}" for error in self._errors.values() if error),
            "the history is written too slowly; check its disk"
            * (is_slow and not any(self._errors.values())),
            f"{history.dropped:,} events were lost, since they could not be written" * bool(history.dropped),
            self._frames.warning,
        )
        return list(filter(None, texts))

    def note_command(
        self,
        command: str,
        origin: str,
        subject: str = "",
        refusal: str = "",
        robot: str = "",
        task_id: str = "",
    ) -> None:
        """`subject` says in words what it was given."""
        subject, origin, refusal, robot, task_id = map(_line, (subject, origin, refusal, robot, task_id))
        text = (
            f"{command} {subject}".strip() + f", from {origin}" + f", was refused: {refusal}" * bool(refusal)
        )
        if command != "set_goal" or not self._is_repeat("command", robot, text):
            self.history.note(
                "command", text, robot, task_id, command=command, origin=origin, refusal=refusal
            )
            self._lines.add(
                "goals sent" if command == "set_goal" else f"{command} commands", text, time.monotonic()
            )

    def note_output(self, output: Output, now: float) -> None:
        """That of each tick of the fleet."""
        for outcome in output.outcomes:
            self._note_outcome(outcome)
        for name in output.troubled:
            with contextlib.suppress(Refusal):  # It has been removed since.
                self._note_health(self._fleet.robot_status(name, now))

    def note_tasks(self, changes: Sequence[TaskStatus]) -> None:
        """For the log and the waits. Their events were written with them."""
        self._waits.note_tasks(changes)
        for status in changes:
            if status.state.is_ended or status.state in (TaskState.QUEUED, TaskState.INTERRUPTED):
                is_warning = status.state in (TaskState.FAILED, TaskState.INTERRUPTED)
                self._lines.add(
                    f"tasks {word(status.state)}", task_message(status), time.monotonic(), is_warning
                )

    def note_warnings(self, texts: Iterable[str]) -> None:
        """Those that last now. Each is noted when it first shows, whatever becomes of the numbers in it."""
        lasting = {re.sub(r"(?<!\w)[\d.,]+", "", text): text for text in texts}
        for key in (key for key in lasting if key not in self._warnings):
            self.history.note("warning", lasting[key])
        self._warnings = set(lasting)

    @property
    def is_due(self) -> bool:
        """Whether it is time to `watch`."""
        return time.monotonic() >= self._frame_due

    def watch(self, clock: Callable[[], float]) -> Iterator[None]:
        """Takes a frame. It yields wherever it may be interrupted."""
        self._lines.flush(steady := time.monotonic())
        names, taken_at, robots = self._fleet.names, time.time(), []
        self._frame_due = steady + max(_FRAME_SECONDS, len(names) / _ROBOTS_A_SECOND)
        for first in range(0, len(names), _AT_ONCE):
            now = clock()
            for name in names[first : first + _AT_ONCE]:
                with contextlib.suppress(Refusal):
                    robots.append(self._fleet.robot_status(name, now))
                    self._note_health(robots[-1])
            yield
        seconds, self._watched_at = clock() - self._watched_at, clock()
        self._waits.add(robots, min(max(seconds, 0.0), _LONGEST_LOOK), taken_at)
        if (roadmap := self._fleet.roadmap) and self._frames.settings.replay_hours:
            self._bodies = self._bodies | bodies_of(self._fleet)
            scene = roadmap, self._fleet.site, self._bodies
            self._unwritten.append((taken_at, robots, self._fleet.closed, scene))

    def ask(self, question: Question, use: Callable[[Finding], object]) -> "Future[None]":
        """The answer is given to `use`, in another thread. Any failure is a HistoryError."""
        self._questions = [future for future in self._questions if not future.done()]
        if len(self._questions) >= _MOST_QUESTIONS:
            raise HistoryError(f"the history is busy with {_MOST_QUESTIONS} questions", TaskError.NO_HISTORY)
        # The waits are added up in this thread, and so are read in it.
        waits = json.dumps(self._waits.report(question.since)) if isinstance(question, WaitPeriod) else None
        self._questions.append(self._reader.submit(self._answer, waits or question, use))
        return self._questions[-1]

    def close(self) -> None:
        """Writes what still waits."""
        self._stop.set()
        self._writer.join()
        self._reader.shutdown(cancel_futures=True)
        self.history.close()
        self._frames.close()

    def _answer(self, question: Question | str, use: Callable[[Finding], object]) -> None:
        try:
            if isinstance(question, str):
                use(question)
            elif isinstance(question, Span):
                use(self._frames.excerpt(question))
            elif isinstance(question, TaskSearch):
                use(self.history.tasks(question))
            elif isinstance(question, Period):
                use(self.history.figures(question))
            else:
                use(self.history.events(question))
        except HistoryError:
            raise
        except Exception as error:  # Whatever a damaged file holds, the traffic must go on.
            raise HistoryError(str(error), TaskError.NO_HISTORY) from error

    def _note_outcome(self, outcome: Outcome) -> None:
        robot, code = outcome.robot, outcome.code
        if code is ErrorCode.NONE:
            sort, text = "reached", f"{robot} reached its goal"
        elif code in _ASKED_FOR:
            sort, text = "withdrawn", f"{robot}'s goal was withdrawn: {outcome.text}"
        else:
            sort, text = "failed", f"{robot}'s goal failed with {code.name}: {outcome.text}"
        if not self._is_repeat("goal", robot, text):
            self.history.note("goal", text, robot, outcome=word(code) if code else sort, owner=outcome.owner)
            self._lines.add(f"goals {sort}", text, time.monotonic(), sort == "failed")

    def _note_health(self, robot: RobotStatus) -> None:
        name, state = robot.name, RobotState.STALLED if robot.obstacle else robot.state
        if state.is_fault and self._faults.get(name) is not state:
            self._faults[name] = state
            self.history.note("fault", f"{name} is {word(state)}: {robot.detail}", name, state=word(state))
        elif not state.is_fault and name in self._faults:
            before = word(self._faults.pop(name))
            self.history.note("recovery", f"{name} is no longer {before}", name, state=before)

    def _is_repeat(self, kind: str, robot: str, text: str) -> bool:
        now = time.monotonic()
        if len(self._repeats) > 4 * MAX_ROBOTS:  # Refused goals may name any robot.
            self._repeats.clear()
        last, self._repeats[kind, robot] = self._repeats.get((kind, robot)), (text, now)
        return last is not None and last[0] == text and now - last[1] < _REPEAT_SECONDS

    def _write(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stop.wait(_RETRY_SECONDS if any(self._errors.values()) else _WRITE_SECONDS)
            for part, write in (("events", self.history.flush), ("frames", self._write_frames)):
                try:
                    write()
                    self._errors[part] = ""
                except Exception as error:  # Whatever it is, it is reported and tried again.
                    self._errors[part] = str(error) or type(error).__name__

    def _write_frames(self) -> None:
        for _ in range(len(self._unwritten)):
            taken_at, robots, closed, scene = self._unwritten.popleft()
            if self._backdrop is None or self._backdrop[0] != scene:
                roadmap, site, bodies = scene
                zones, radius = zone_outlines(roadmap), self._fleet.settings.robot_radius
                marks = landmarks(site.stations, zones, site.chargers, site.parking, site.approaches)
                self._backdrop = scene, Backdrop(roadmap.floor.grid, *roadmap.lines, radius, marks, bodies)
            self._frames.add(Frame.of(taken_at, robots, closed), self._backdrop[1])


def goal_words(robot: str, goal: Pose | str) -> str:
    """The subject of the command `set_goal`."""
    return f"{robot} to " + (goal if isinstance(goal, str) else f"({goal.x:.2f}, {goal.y:.2f})")


def _line(text: str) -> str:
    """A user's text, so that it cannot forge a line of the log."""
    return printable(text[:_LONGEST_TEXT])
