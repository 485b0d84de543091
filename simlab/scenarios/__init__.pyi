from .base import Scenario as Scenario
from .chain import Chain as Chain
from .gompertz import Gompertz as Gompertz
from .log_linear import LogLinear as LogLinear
