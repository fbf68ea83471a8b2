"""Limits on input, far above real use. A file beyond one is refused before it costs much."""

#: Characters in one cell of a table.
MAX_CELL_LENGTH = 100_000
#: Characters in one line of a text file.
MAX_LINE_LENGTH = 1_000_000
#: Columns of a table. A sheet of Excel has as many.
MAX_COLUMNS = 16_384
#: Rows of titles and notes above the header.
MAX_TITLE_ROWS = 200
#: Bytes of a workbook once unpacked. A full sheet of ten columns has half as many.
MAX_UNPACKED_WORKBOOK = 1_000_000_000
#: Rows of a sheet, which is Excel's own limit.
MAX_SHEET_ROWS = 1_048_576
#: Cells of a sheet, empty or not, up to its last row and column. They are held in memory.
MAX_SHEET_CELLS = 30_000_000
#: Elements within one another in an XML file, be it a network or a part of a workbook.
MAX_XML_DEPTH = 100
