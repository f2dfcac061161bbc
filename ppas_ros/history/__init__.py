"""What happened, kept and searchable. Nothing in traffic control waits for it."""

from ppas_ros.history.chronicle import Chronicle
from ppas_ros.history.frames import Excerpt, FrameStore
from ppas_ros.history.searches import (
    Event,
    EventPage,
    EventSearch,
    Figures,
    KeptTask,
    Period,
    Span,
    TaskPage,
    TaskSearch,
    WaitPeriod,
)
from ppas_ros.history.settings import HistorySettings
from ppas_ros.history.store import History

__all__ = [
    "Chronicle",
    "Event",
    "EventPage",
    "EventSearch",
    "Excerpt",
    "Figures",
    "FrameStore",
    "History",
    "HistorySettings",
    "KeptTask",
    "Period",
    "Span",
    "TaskPage",
    "TaskSearch",
    "WaitPeriod",
]
