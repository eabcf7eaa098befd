"""Which method answers a problem."""
