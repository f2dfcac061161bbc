"""The work that is too slow for a callback: roadmaps, and plans made ready to drive."""
