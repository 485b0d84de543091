from .plan import Benchmark as Benchmark
from .plan import Case as Case
from .results import Results as Results
from .running.precision import Precision as Precision
from .study import Study as Study
