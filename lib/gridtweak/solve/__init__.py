"""The HiGHS wrapper and the algorithms that call it. Private: use the names in `gridtweak`."""
