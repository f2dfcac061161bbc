# A coordinator's claim to these topics. Of two, the one that does not yet command gives way, and if they are
# alike in that, the one with the higher number.

uint64 number
bool commands
# Its machine and process, for the other's error.
string who
