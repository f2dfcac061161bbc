"""Plans in time, from the durations and conflicts that it is given. Times are whole milliseconds."""
