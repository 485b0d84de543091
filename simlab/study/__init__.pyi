from .plan import Benchmark as Benchmark
from .results import Results as Results
from .running.precision import Precision as Precision
from .study import Study as Study
