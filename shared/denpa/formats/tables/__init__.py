"""The one reader of tables of numbers, from text or xlsx, and the CSV writer.

position, reading = read_table(file.content, file.name, file.choice).read(
    Column(("position", "x"), unit="m", default_unit="mm"),
    Column(("reading", "voltage")),
)
"""

from denpa.formats.tables.reading import read_table
from denpa.formats.tables.table import Column, Table
from denpa.formats.tables.writing import write_csv

__all__ = ["Column", "Table", "read_table", "write_csv"]
