"""A timetable of maintenance slots, and the queues that form under it."""
