"""Anytime refinement of the spaced plan. docs/refinement.md describes it."""

from ppas_ros.planning.refinement.stages import refine_plan

__all__ = ["refine_plan"]
