"""Reactances set before the attack, by branch and bound over boxes of settings."""
