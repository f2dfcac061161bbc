"""Instructions on their way out. None that could move a robot leaves before the state behind it is saved."""

from collections.abc import Iterable

from ppas_ros.model.waypoint import Instruction

_Post = dict[str, Instruction]  # each robot's latest


class Outbox:
    """An instruction goes from unsaved to saving to ready. If a later one catches up, it is dropped."""

    def __init__(self) -> None:
        self._unsaved: _Post = {}
        self._saving: _Post = {}
        self._ready: _Post = {}
        self._sent: _Post = {}
        self._halts: _Post = {}

    @property
    def needs_saving(self) -> bool:
        return bool(self._unsaved)

    def post(self, name: str, instruction: Instruction) -> None:
        self._unsaved[name] = instruction

    def post_halt(self, name: str, instruction: Instruction) -> None:
        """One that moves nobody, and so may be sent unsaved. All that waits before it is dropped."""
        self._drop(name, (self._unsaved, self._saving, self._ready))
        self._unsaved[name] = self._halts[name] = instruction

    def repeat(self, name: str) -> None:
        if name in self._sent:
            self._ready.setdefault(name, self._sent[name])

    def begin_save(self) -> None:
        self._saving, self._unsaved = self._saving | self._unsaved, {}

    def end_save(self, succeeded: bool) -> None:
        if succeeded:
            self._ready |= self._saving
            self._halts = {name: halt for name, halt in self._halts.items() if name not in self._saving}
        else:
            self._unsaved = self._saving | self._unsaved
        self._saving = {}

    def release(self, saves_are_overdue: bool) -> _Post:
        """While saves keep up, a halt is left to be overtaken by the recall that follows it."""
        ready, self._ready = self._ready, {}
        if saves_are_overdue:
            ready, self._halts = ready | self._halts, {}
        self._sent |= ready
        return ready

    def forget(self, name: str) -> None:
        self._drop(name, (self._unsaved, self._saving, self._ready, self._sent, self._halts))

    @staticmethod
    def _drop(name: str, stages: Iterable[_Post]) -> None:
        for stage in stages:
            stage.pop(name, None)
