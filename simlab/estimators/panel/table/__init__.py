"""A fitted model's life tables at the reported ages, for each pattern of covariates."""

from .grid import Clock as Clock
from .table import Table as Table
