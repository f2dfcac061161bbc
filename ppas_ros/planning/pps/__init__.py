"""Parallel Push and Swap (Sajid, Luna and Bekris, SoCS 2012). Start reading at `steps.py`."""
