"""Takes one change of the site at a time through its steps, in a thread of its own."""

import json
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

from ppas_ros.editing.review import Needs, Review, missing, review
from ppas_ros.editing.site_file import Draft, SiteFile
from ppas_ros.execution import Fleet, ProcessWorker, SiteSpec, Worker
from ppas_ros.formats.site_edit import SiteEdit, read_edit, site_document, with_edited_rules
from ppas_ros.history import Chronicle
from ppas_ros.model.errors import InputError
from ppas_ros.model.steps import finished
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.access import Access
from ppas_ros.scheduling.jobs import Failure, MapJob, MapResult
from ppas_ros.tasks import TaskError, TaskManager, TaskRefusal
from ppas_ros.views.landmarks import DIGITS, lane_pieces

Result = TypeVar("Result")

_POLL_SECONDS = 0.02
_MOST_WAITING, _MOST_NAMED = 16, 5


class SiteKeeper:
    """Call it from the fleet's thread, and `tick` after each tick of the task manager.

    A roadmap is tried out by a worker of its own, so that no plan waits for a change that may be refused.
    """

    def __init__(
        self,
        fleet: Fleet,
        tasks: TaskManager,
        file: SiteFile,
        chronicle: Chronicle,
        make_worker: Callable[[], Worker] = ProcessWorker,
    ) -> None:
        self._fleet, self._tasks, self._file, self._make_worker = fleet, tasks, file, make_worker
        self._chronicle = chronicle
        self._worker: Worker | None = None
        self._thread, self._closed = ThreadPoolExecutor(1, "site"), threading.Event()
        self._calls: queue.SimpleQueue[tuple[Callable[[float], Any], Future[Any]]] = queue.SimpleQueue()
        self._asked: list[Future[str]] = []

    def ask(self, change: str, is_preview: bool = False, origin: str = "a program") -> "Future[str]":
        """Both texts are JSON, as docs/site.md describes it. Any refusal is a TaskRefusal."""
        self._asked = [future for future in self._asked if not future.done()]
        answer: Future[str] = Future()
        if change.strip() == "{}" and not is_preview:
            answer.set_result(self._document(self._fleet.site))
        elif len(self._asked) >= _MOST_WAITING:
            answer.set_exception(
                TaskRefusal(TaskError.QUEUE_FULL, "too many changes of the site are waiting")
            )
        else:
            self._asked.append(answer := self._thread.submit(self._answer, change, is_preview, origin))
        return answer

    def tick(self, now: float) -> None:
        for _ in range(self._calls.qsize()):
            call, future = self._calls.get()
            try:
                future.set_result(call(now))
            except InputError as error:
                future.set_exception(error)

    def close(self) -> None:
        self._closed.set()
        self._thread.shutdown(cancel_futures=True)
        if self._worker:
            self._worker.close()

    def _answer(self, change: str, is_preview: bool, origin: str) -> str:
        edit, refusal = SiteEdit(), ""
        try:
            edit = read_edit(change)
            return self._carry_out(edit, is_preview)
        except Exception as error:  # Whatever it is, the caller is told, and the traffic goes on.
            refusal = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            code = error.code if isinstance(error, TaskRefusal) else TaskError.INVALID_REQUEST
            raise TaskRefusal(code, refusal) from error
        finally:
            if not (is_preview or edit.is_empty):
                names = ", ".join([*edit.stations, *edit.zones]) or "from its file"
                self._calls.put(
                    (lambda _: self._chronicle.note_command("change_site", origin, names, refusal), Future())
                )

    def _carry_out(self, edit: SiteEdit, is_preview: bool) -> str:
        site, roadmap, needs = self._call(self._look)
        if edit.version not in (None, site.version):
            raise TaskRefusal(TaskError.CONFLICT, "somebody else has changed the site meanwhile")
        draft = self._file.draft(site, edit)
        if is_preview:
            return self._preview(site, roadmap, draft.site, needs)
        _refuse(list(missing(site, draft.site, needs)))
        _refuse(self._review(site, roadmap, draft.site, needs)[0].objections)
        return self._document(site if edit.is_empty else self._take(site, draft))

    def _look(self, now: float) -> tuple[SiteSpec, Roadmap, Needs]:
        fleet = self._fleet
        if fleet.roadmap is None or fleet.site is not fleet.next_site:
            raise TaskRefusal(TaskError.WRONG_STATE, "the roadmap is not built yet; try again soon")
        return fleet.site, fleet.roadmap, Needs.of(fleet, self._tasks, now)

    def _preview(self, site: SiteSpec, roadmap: Roadmap, new: SiteSpec, needs: Needs) -> str:
        found, roadmap = self._review(site, roadmap, new, needs)
        lanes, one_way = finished(lane_pieces(roadmap))
        return self._document(
            new,
            objections=found.objections,
            troubles={name: trouble._asdict() for name, trouble in found.troubles.items()},
            lanes=lanes.round(DIGITS).ravel().tolist(),
            one_way=one_way,
        )

    def _review(
        self, site: SiteSpec, roadmap: Roadmap, new: SiteSpec, needs: Needs
    ) -> tuple[Review, Roadmap]:
        """As the fleet will, it keeps a roadmap that serves the new site."""
        strict = self._fleet.settings.wrong_way == "never"
        old = accesses = {each.body: Access(each, strict) for each in roadmap.classes}
        if new.needs_new_roadmap(
            site, lambda place: all(each.is_as_good_as_any(place) for each in old.values())
        ):
            roadmap = self._build(roadmap, new)
            accesses = {each.body: Access(each, strict) for each in roadmap.classes}
        return review(site, old, new, accesses, needs), roadmap

    def _build(self, like: Roadmap, site: SiteSpec) -> Roadmap:
        worker = self._worker = self._worker or self._make_worker()
        floor, bodies = like.floor, tuple(each.body for each in like.classes)
        job = MapJob(
            floor.grid, floor.keepout, dict(site.stations), self._fleet.settings, site.rules, 0, bodies
        )
        worker.submit(job, 0.0)
        result = self._until(lambda: worker.poll(0.0))
        if isinstance(result, Failure):
            raise InputError(f"no roadmap can be built: {result.reason}")
        assert isinstance(result, MapResult)
        return result.links.layers[0]

    def _take(self, before: SiteSpec, draft: Draft) -> SiteSpec:
        """The file comes first, so that a restart undoes nothing that robots have acted on."""
        fleet, tasks, site = self._fleet, self._tasks, draft.site

        def reserve(now: float) -> None:
            _refuse(list(missing(before, site, Needs.of(fleet, tasks, now))))
            tasks.leaving = before.stations.keys() - site.stations.keys()

        def hand_over(now: float) -> None:
            rules = fleet.next_site.rules  # whose speed mask may be newer
            fleet.set_site(replace(site, rules=with_edited_rules(rules, site.rules)))

        try:
            self._call(reserve)
            self._file.save(draft)
            self._call(hand_over)
            self._until(lambda: self._call(lambda now: fleet.site is fleet.next_site))
        finally:
            tasks.leaving = ()
        if fleet.site.version != site.version:
            raise InputError(
                "the change is saved, but the fleet could build no roadmap of it; see its warnings"
            )
        return fleet.site

    def _document(self, site: SiteSpec, **more: object) -> str:
        return json.dumps({**site_document(site), "is_kept": self._file.path is not None, **more})

    def _call(self, call: Callable[[float], Result]) -> Result:
        """In the fleet's thread."""
        future: Future[Result] = Future()
        self._calls.put((call, future))
        self._until(future.done)
        return future.result()

    def _until(self, found: Callable[[], Result | None]) -> Result:
        while not (result := found()):
            if self._closed.wait(_POLL_SECONDS):
                raise InputError("the coordinator is shutting down")
        return result


def _refuse(objections: list[str]) -> None:
    if objections:
        more = f"; and {len(objections) - _MOST_NAMED:,} more" if len(objections) > _MOST_NAMED else ""
        raise TaskRefusal(TaskError.WOULD_STRAND, "; ".join(objections[:_MOST_NAMED]) + more)
