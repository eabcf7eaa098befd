"""Devices and switches that move before a line trips. Start with `stopper.py`."""
