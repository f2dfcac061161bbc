"""The readers behind `formats.lane_file`: one for each format, and what they share."""
