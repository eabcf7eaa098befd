"""The columns of our two tables, each with its default. A default of `...` marks a required column."""

from typing import Any

import numpy as np

from gridtweak.grid.columns import BUS_COLUMNS, LINE_COLUMNS

# These belong to the whole grid, and are given in the first row of the buses.
GRID_COLUMNS = {"base_mva": np.nan, "grid_name": "", "grid_notes": ""}
COLUMNS: dict[str, dict[str, Any]] = {
    "buses": {"bus": ..., **BUS_COLUMNS, **GRID_COLUMNS},
    "lines": LINE_COLUMNS,
}
REQUIRED = {
    table: [column for column, default in columns.items() if default is ...]
    for table, columns in COLUMNS.items()
}
DEFAULT_BASE_MVA = 100.0
