"""Defaults, and the range in which vcpop answers. docs/commands.md lists them."""

DEFAULT_EPS = 1e-10
DEFAULT_TOL = 1e-4
GRID_TOL = 1e-5  # from here down an ensemble is solved without sampling, where it can be
TWO_STEP_TOL, SAMPLED_TWO_STEP_TOL = 1e-6, 3e-5
# By default a sampled ln count is wanted to within this, and the entropy to no better than that.
COUNT_ERROR, FINEST_COUNT_TOL = 0.1, 5e-5
DEFAULT_EXACT_SECONDS = 60.0
DEFAULT_CHECKPOINT_SECONDS = 300.0

MAX_C, MAX_DEGREE = 10_000.0, 100_000
MAX_SAMPLED_C, MAX_SAMPLED_DEGREE = 100.0, 2_000  # of a population
MIN_Y, MAX_Y = 0.01, 20.0
MIN_TEMPERATURE, MAX_TEMPERATURE = 0.005, 1000.0
MIN_DENSITY = 1e-6
MIN_TOL = 1e-7  # float32 samples leave an error of about a tenth of this
MAX_POPULATION = 2**30
MAX_SWEEPS = 4_000_000
MAX_VERTICES, MAX_EDGES = 20_000_000, 2**30  # the ends of edges are numbered in 32 bits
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
