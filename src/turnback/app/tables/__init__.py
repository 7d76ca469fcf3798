"""Reads tables as people save them: any encoding, delimiter or title, packed or not."""

from turnback.app.tables.dates import DateOrder, read_dates
from turnback.app.tables.decoding import Decoding, read_text
from turnback.app.tables.files import Member, members
from turnback.app.tables.ids import Ids
from turnback.app.tables.numbers import DecimalMark, read_numbers, read_whole
from turnback.app.tables.table import Table, column_key, read_table, table_with, tables_in

__all__ = [
    "DateOrder",
    "DecimalMark",
    "Decoding",
    "Ids",
    "Member",
    "Table",
    "column_key",
    "members",
    "read_dates",
    "read_numbers",
    "read_table",
    "read_text",
    "read_whole",
    "table_with",
    "tables_in",
]
