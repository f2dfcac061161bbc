# What one robot is used for.

uint8 IDLE=0
uint8 ON_TASK=1
uint8 TO_CHARGER=2
uint8 CHARGING=3
uint8 TO_PARKING=4
uint8 PARKED=5
uint8 UNAVAILABLE=6  # faulty, held, or driving to a goal that someone else gave it

# The last measured charge, from 0 to 1. NaN if it has reported none.
float64 battery
string name
uint8 duty
# The id of its task, if it has one.
string task
# The station that it is at or bound for, if its duty has one.
string station
string detail
