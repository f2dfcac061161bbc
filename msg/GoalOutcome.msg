# How one robot's goal ended.

string robot
uint8 error_code  # see ErrorCode
string error_msg
