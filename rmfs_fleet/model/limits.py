"""The largest input that is read. Each limit lies well above real use."""

SCENARIO_BYTES = 64 * 2**20
RECORD_BYTES = 2**30
PARAMS_FILE_BYTES = 2**18
YAML_DEPTH = 20
YAML_ALIASED_VALUES = 1_000_000
# Those outside the long lists, whose entries are checked as they are read.
YAML_UNCHECKED_VALUES = 250_000
CELLS = 4_000_000
AGVS = 100_000
TASKS = 1_000_000
ORDERS = 1_000_000
STOCK_ROWS = 1_000_000
VOLUME = 1_000
LINES_OF_AN_ORDER = 1_000
QUANTITY = 1_000_000
# About thirty years, before or after now.
DUE_IN_S = 10**9
ID_LENGTH = 200
# The routing kernels add ticks up in 32 bits.
TICKS = 10_000_000
LANES = 100_000
# Distance fields count ticks in 16 bits.
TICKS_BEFORE_A_RUN = 200
IMAGE_PIXELS = 80_000_000
IMAGE_BYTES = 256 * 2**20
IMAGE_HEADER_BYTES = 4 * 2**20
DRAWN_ROWS = 100_000
WORKBOOK_UNPACKED_BYTES = 512 * 2**20
SHEET_CELLS = 40_000_000
# A spreadsheet has 1,048,576 rows of 16,384 cells, and may write all those that it has formatted.
BLANK_ROWS = 1_100_000
ROW_VALUES = 20_000
ROW_CHARACTERS = 1_000_000
EQUAL_ROWS = 50_000
