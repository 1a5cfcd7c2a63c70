"""The largest inputs that simselect accepts. Each lies well above real use."""

MAX_BODY_BYTES = 32 * 2**20
MAX_BODY_VALUES = 4_000_000  # numbers, strings, lists and objects in one document
MAX_NESTING = 32
MAX_REPLY_BYTES = 32 * 2**20
MAX_SYSTEMS = 200_000
MAX_CONSTRAINTS = 50
MAX_THRESHOLDS = 100  # of one constraint
MAX_THRESHOLD_VECTORS = 1_000  # of a preference order
MAX_NAME_LENGTH = 200
MAX_PARAMS = 1_000  # keys of a grid
MAX_FIRST_STAGE = 10_000_000
MAX_ENDPOINTS = 1_000
MAX_SLOTS = 4_096
MAX_PAGE = 1_000
MAX_JOB_SEED = 2**53 - 1  # JavaScript would round a larger one
MAX_REPLICATION_SEED = 2**31 - 1  # every language and tool accepts these
MAX_COUNT = 2**53 - 1
