"""Limits far above real use. A file that passes one is refused before it can fill the memory."""

LINE_BYTES = 1_000_000
FIELD_LINES = 1_000  # of a quoted field
COLUMN_COUNT = 2_000
# For a text file that is read whole: a config or a table.
TEXT_BYTES = 50_000_000
WORKBOOK_BYTES = 2_000_000_000  # once unpacked
WORKBOOK_PARTS = ARCHIVE_FILES = 10_000
SHEET_CELLS = 50_000_000  # rows times columns, up to the last cell that holds a value
# Past this many cells, a sheet must have a value in one cell of so many.
SPARSE_CELLS, CELLS_PER_VALUE = 4_000_000, 20
# A workbook may store a text once and show it in many cells. This much may come on top of what is stored.
REPEATED_TEXT_BYTES = 100_000_000
# Past this size, a packed file may unpack to so many times its own.
UNPACKED_BYTES, PACKING_RATIO = 10_000_000, 250
# More than the policies, of rows that are none. A sheet that is saved as CSV may end in a million blank ones.
SKIPPED_ROWS = 1_100_000
XML_BYTES = 50_000_000  # for XML that is parsed into a tree
XML_DEPTH = 100
