"""Our own format: a table of buses and a table of lines. Start at `read`.

read       from a folder of two CSV files, or any two sheets, to a grid
workbook   the two sheets of an .xlsx file
write      `save_case`, and CSV that is safe to open in a spreadsheet
columns    the columns of each table
sheet      the rows of a CSV file, and the cells below their header
cells      numbers, truth values and labels, as spreadsheets write them
"""

from gridtweak.formats.tables.read import read_tables
from gridtweak.formats.tables.write import as_csv, as_tables, save_case

__all__ = ["as_csv", "as_tables", "read_tables", "save_case"]
