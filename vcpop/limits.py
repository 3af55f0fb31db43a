"""Defaults, and the range in which vcpop answers. docs/commands.md lists them."""

DEFAULT_EPS = 1e-10
DEFAULT_TOL = 1e-4
GRID_TOL = 1e-5  # from here down an ensemble is solved without sampling, where it can be
TWO_STEP_TOL = 1e-6  # of 2RSB on a regular graph
SAMPLED_TWO_STEP_TOL = 3e-5  # and on any other; the second step moves the entropy by about 1e-4
COUNT_ERROR = 0.1  # by default a sampled ln count is wanted to within this
FINEST_COUNT_TOL = 5e-5  # but its entropy to no better than this
DEFAULT_EXACT_SECONDS = 60.0
DEFAULT_CHECKPOINT_SECONDS = 300.0

MAX_C = 10_000.0
MAX_DEGREE = 100_000
MAX_SAMPLED_C = 100.0  # up to here the biases of a population are known
MAX_SAMPLED_DEGREE = 2_000
MIN_Y = 0.01
MAX_Y = 20.0
MAX_TWO_STEP_Y = 10.0  # weights of order exp(y) magnify the rounding error
MIN_M = 0.01
MIN_TEMPERATURE = 0.005
MAX_TEMPERATURE = 1000.0
MIN_DENSITY = 1e-6
MIN_TOL = 1e-7  # float32 samples leave an error of about a tenth of this
MAX_POPULATION = 2**30
MAX_SWEEPS = 4_000_000
MAX_VERTICES = 20_000_000
MAX_EDGES = 2**30  # the ends of edges are numbered in 32 bits
MAX_COMPLEMENT_VERTICES = 10_000
MAX_RANDOM_WEIGHT = 10**8  # so that the sum over the largest graph is exact
MAX_POSITIONS = 1_000_000
MAX_POINTS = 100_000

FORMATS = (
    "edgelist",
    "hashtags",
    "dimacs",
    "pace",
    "metis",
    "matrixmarket",
    "gml",
    "graphml",
    "konect",
    "sif",
    "matrix",
    "adjlist",
    "lad",
    "transposed",
    "pajek",
    "graph6",
    "gset",
    "lg",
    "lgl",
    "dimacs-binary",
    "parquet",
)
SOLUTION_FORMATS = ("names", "bits", "sized", "dimacs", "variables")
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
