"""Our own format: a table of buses and a table of lines."""

from gridtweak.formats.tables.read import as_tables, read_tables, save_case
from gridtweak.formats.tables.sheet import as_csv

__all__ = ["as_csv", "as_tables", "read_tables", "save_case"]
