"""Describes a fleet's nodes, and starts them with or without `launch`."""
