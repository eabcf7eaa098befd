"""Loads and renewables through a year. Start at `read`.

read    `load_hours`: which reader a name, a path or a network gets
hours   `Hours`, its checks, and the bus that each column means
table   one table of a CSV file or a workbook: its header, and its numbers
times   that table's columns of timestamps
"""
