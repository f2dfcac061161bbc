# One thing that needs a person. docs/console.md lists the codes.

# When it was first seen, in seconds since 1970 on the system's clock.
float64 since
# It is the same for as long as the cause lasts.
string key
string code
# Whether work is held up, or soon will be.
bool is_urgent
# The robots that it is about, and those that only wait because of it.
string[] robots
string[] waiting
# The ids of the tasks that it holds up or is about. At most 100 are named, of so many.
string[] tasks
uint32 task_count
# The zones that it is about, or the station.
string[] places
# The x and y of a blockage, or nothing.
float64[] position
# The index of a stop that waits for a person.
uint32 stop
# The cause in the coordinator's own words.
string detail
