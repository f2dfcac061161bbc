"""Where decisions are made: in the caller on a virtual clock, or in a child process."""

from concurrent.futures import Future
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Protocol

from ppas_ros.model.child import Child
from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks.deciding.matching import match_tasks
from ppas_ros.tasks.deciding.policy import Matcher, Policy
from ppas_ros.tasks.deciding.situation import Decisions, Situation

_LONGEST_SECONDS = 600.0


class Decider(Protocol):
    """Is asked again only when it has answered."""

    def ask(self, roadmap: Roadmap, situation: Situation) -> Future[Decisions]: ...
    def close(self) -> None: ...


class InlineDecider:
    """Decides at once. Another `matcher` replaces the choice of tasks, and leaves charging and parking."""

    def __init__(self, matcher: Matcher = match_tasks) -> None:
        self._matcher = matcher
        self._policy: Policy | None = None

    def ask(self, roadmap: Roadmap, situation: Situation) -> Future[Decisions]:
        if self._policy is None or self._policy.roadmap is not roadmap:
            self._policy = Policy(roadmap, self._matcher)
        answer: Future[Decisions] = Future()
        answer.set_result(self._policy.decide(situation))
        return answer

    def close(self) -> None:
        self._policy = None


class ProcessDecider:
    """Starts its child at the first question, and again after a crash. The child exits when we do."""

    def __init__(self) -> None:
        self._child = Child(_serve)
        self._sent: Roadmap | None = None

    @property
    def pid(self) -> int | None:
        return self._child.pid

    def ask(self, roadmap: Roadmap, situation: Situation) -> Future[Decisions]:
        return self._child.in_background(lambda: self._attend(roadmap, situation))

    def close(self) -> None:
        self._child.close()

    def _attend(self, roadmap: Roadmap, situation: Situation) -> Decisions:
        copy = None
        try:
            if self._child.start() or roadmap is not self._sent:
                # The copy has none of the caches, which the fleet's thread may be filling.
                copy = replace(roadmap, larger=tuple(map(replace, roadmap.larger)))
            decisions: Decisions = self._child.ask((copy, situation), _LONGEST_SECONDS)
        except OSError as error:
            raise ChildProcessError(f"assigning tasks failed: {error}") from error
        self._sent = roadmap
        return decisions


def _serve(pipe: Connection) -> None:
    while True:
        roadmap, situation = pipe.recv()
        if roadmap is not None:
            policy = Policy(roadmap)
        pipe.send(policy.decide(situation))
