"""The complete search behind `auto`, for islands with one empty vertex. Start reading at `complete.py`."""

from ppas_ros.planning.search.complete import complete_search

__all__ = ["complete_search"]
