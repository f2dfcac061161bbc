"""Where decisions are made: in the caller on a virtual clock, or in a child process."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Protocol, cast

from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks.deciding.matching import match_tasks
from ppas_ros.tasks.deciding.policy import Matcher, Policy
from ppas_ros.tasks.deciding.situation import Decisions, Situation

_NICENESS = 5
_LONGEST_SECONDS = 600.0
_CHILD = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ppas_ros.tasks.deciding.deciders import serve; serve()"
)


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
    """Starts its child at the first question, and again after a crash. The child exits when we do.

    A thread would not do: it would compete for the interpreter with every waypoint that is published.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._lock, self._closed = threading.Lock(), False
        self._child: subprocess.Popen[bytes] | None = None
        self._sent: Roadmap | None = None

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    def ask(self, roadmap: Roadmap, situation: Situation) -> Future[Decisions]:
        return self._thread.submit(self._exchange, roadmap, situation)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._child:
                self._child.kill()
        self._thread.shutdown()
        self._reap()

    def _exchange(self, roadmap: Roadmap, situation: Situation) -> Decisions:
        with self._lock:
            if self._closed:
                return Decisions()
            child = self._child = self._child or subprocess.Popen(
                [sys.executable, "-c", _CHILD, json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        assert child.stdin
        assert child.stdout
        watchdog = threading.Timer(_LONGEST_SECONDS, child.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            # The copy has none of the caches, which the fleet's thread may be filling.
            copy = (
                None
                if roadmap is self._sent
                else replace(roadmap, larger=tuple(map(replace, roadmap.larger)))
            )
            pickle.dump((copy, situation), child.stdin)
            child.stdin.flush()
            self._sent = roadmap
            return cast(Decisions, pickle.load(child.stdout))
        except Exception as error:  # Whatever it is, the traffic must go on.
            self._reap()
            raise ChildProcessError(f"the process that assigns tasks failed ({error})") from error
        finally:
            watchdog.cancel()

    def _reap(self) -> None:
        child, self._child, self._sent = self._child, None, None
        if child:
            with contextlib.suppress(OSError), child:
                child.kill()


def serve() -> None:
    """The child's whole life."""
    os.nice(_NICENESS)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            roadmap, situation = pickle.load(sys.stdin.buffer)
            if roadmap is not None:
                policy = Policy(roadmap)
            pickle.dump(policy.decide(situation), sys.stdout.buffer)
            sys.stdout.buffer.flush()
