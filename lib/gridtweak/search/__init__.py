"""The scans over attacks, for the worst cases and the gains. `worst.py` says why the answer is exact."""
