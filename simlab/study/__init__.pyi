from .plan import Benchmark as Benchmark
from .precision import Precision as Precision
from .results import Results as Results
from .study import Study as Study
