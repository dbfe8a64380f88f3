"""Limits far above real use. A file that passes one is refused before it can fill the memory."""

LINE_BYTES = 1_000_000
FIELD_LINES = 1_000  # of a quoted field
COLUMN_COUNT = 2_000
# For a text file that is read whole: a config or a table.
TEXT_BYTES = 50_000_000
WORKBOOK_BYTES = 2_000_000_000  # once unpacked
WORKBOOK_PARTS = 10_000
SHEET_CELLS = 50_000_000  # rows times columns, up to the last cell that holds a value
XML_BYTES = 50_000_000  # for XML that is parsed into a tree
XML_DEPTH = 100
