# What a door says of itself. Send it at each change, and at least once a second.

string door
# Whether it is wholly open. A door that is moving is not.
bool is_open
