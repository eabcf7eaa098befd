"""The best settings of devices after one outage, from LPs and their prices. Start with `moves.py`."""
