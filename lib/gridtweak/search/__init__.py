"""The scans over attacks, for the worst cases and the gains. `scan.py` says why they are exact."""
