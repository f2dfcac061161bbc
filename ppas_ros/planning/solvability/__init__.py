"""Decides from the graph's structure whether a plan exists. Start reading at `verdict.py`."""
