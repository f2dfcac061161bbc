# A zone or a named lane, which `close_zone` can close.

string name
# Whether `lines` is one polygon. If not, it is the courses of the lanes that have this name.
bool is_area
Polylines lines
# Its rules in words, or empty.
string rules
