MSG: handrail_msgs/DrivingSecond
# One second of a driving log.
int64 start  # Nanoseconds on the graph's clock.
float64 unix  # The same in seconds since 1970, or NaN.
int32 utc_offset  # Seconds by which the local time is ahead of UTC.
float64[3] pose  # x, y and heading at the start, by the measured velocity alone.
float32[] on_plan  # The same on the floor plan, or nothing.
bool knows_obstacles
string settings  # The mode and the profile as JSON, if they differ from the second before.
string[] reasons  # Each as JSON.
handrail_msgs/DrivingSample[] samples  # One each 50 ms.
int16[] sticks  # Three numbers for each: milliseconds from the start, then forward and turn in thousandths.
handrail_msgs/DrivingIncident[] incidents

MSG: handrail_msgs/DrivingSample
int16[6] motion  # The measured, wished and given speed and turn rate, in mm/s and mrad/s.
uint8 driving  # Resting, unhelped, comfort, prevention, unguarded, override, fault, journey or attendant, from 0.
uint8 place  # Open, near a wall, corridor, doorway, people or drop-off, from 0.
uint8 reason  # A place among the second's reasons, or 255.
uint8 notice  # The same.
uint8 risk  # Per cent, or 255.

MSG: handrail_msgs/DrivingIncident
int64[3] times  # Its worst, first and last moments, in nanoseconds.
float32 speed
float32[3] would_touch_at  # x, y and heading in the chair's frame at the worst moment.
uint8 kind  # Hard stop, near miss, suspected contact or contact, from 0.
uint8 side  # Front, left, right or back, from 0.
uint8 place
int16[] obstacles  # x and y of each, in millimetres in the same frame.

MSG: handrail_msgs/DrivingObstacles
# The nearest obstacles at one sample of the second that follows it in the log.
uint8 sample
int16[] points  # x and y of each, in millimetres in the chair's frame.
uint8[] kinds  # Bits from the lowest: presumed, drop-off, painted, person.
