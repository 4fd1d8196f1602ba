"""The largest input that is read. Each limit lies well above real use."""

SCENARIO_BYTES = 64 * 2**20
RECORD_BYTES = 2**30
YAML_DEPTH = 20
YAML_ALIASED_VALUES = 1_000_000
CELLS = 4_000_000
AGVS = 100_000
TASKS = 1_000_000
ID_LENGTH = 200
# The routing kernels add ticks up in 32 bits.
TICKS = 10_000_000
LANES = 100_000
# Distance fields count ticks in 16 bits.
TICKS_BEFORE_A_RUN = 200
IMAGE_PIXELS = 80_000_000
IMAGE_BYTES = 256 * 2**20
WORKBOOK_UNPACKED_BYTES = 512 * 2**20
SHEET_CELLS = 40_000_000
