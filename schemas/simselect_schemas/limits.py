"""The largest inputs that simselect accepts. Each lies well above real use."""

MAX_BODY_BYTES = 32 * 2**20
MAX_BODY_VALUES = 4_000_000  # numbers, strings, lists and objects in one document
MAX_BODY_CONTAINERS = 1_000_000  # lists and objects alone: each costs some 200 bytes
MAX_NESTING = 32
MAX_REPLY_BYTES = 32 * 2**20
MAX_SYSTEMS = 200_000
MAX_CONSTRAINTS = 50
MAX_FORMULAS = 100
MAX_FORMULA_LENGTH = 2_000
MAX_THRESHOLDS = 100  # of one constraint
MAX_THRESHOLD_VECTORS = 1_000  # of a preference order
MAX_NAME_LENGTH = 200
MAX_PARAMS = 1_000  # keys of a grid
MAX_GRID_NAME_LENGTH = 10_000  # a grid's system is named by all its params
MAX_GRID_TEXT = 50_000_000  # systems × the longest such name
MAX_FIRST_STAGE = 10_000_000
MAX_FIRST_STAGE_VALUES = 250_000_000  # systems × observations × outputs, in the service
LARGEST_VALUE = 1e100  # of an output: the cube of anything larger would overflow in the skewness
MAX_OUTPUTS = 10_000  # that a simulator declares
MAX_CONFIG_LENGTH = 100_000  # of a UM-Bridge `config`, as JSON
MAX_ENDPOINTS = 1_000
MAX_SLOTS = 4_096
MAX_PAGE = 1_000
MAX_JOB_SEED = 2**53 - 1  # JavaScript would round a larger one
MAX_REPLICATION_SEED = 2**31 - 1  # every language and tool accepts these
MAX_COUNT = 2**53 - 1
