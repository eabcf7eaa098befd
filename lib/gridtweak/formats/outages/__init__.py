"""A planner's list of outages, from a CSV file. `read.py` finds its columns, and `lookup.py` its lines."""
