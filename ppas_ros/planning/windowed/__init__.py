"""Plans a crowd a few seconds ahead, again and again. Like `timed`, it knows no metres."""
