"""A planner's list of outages, from a CSV file: `header.py` finds its columns, and `lookup.py` its lines."""
