# The stations that are driven to along a straight line.

string[] stations
# For each of them, the length of that line in metres. It ends on the station, along its heading.
float64[] metres
