"""Long-run policies without a linear programme: value iteration for ages, and searches for calendars."""
