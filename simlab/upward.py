"""The one place that reaches up through the layers of imports.

`Estimates` and `Results` lie below the pages, yet a user asks them for a table, a plot or a page.
So they load the module that makes it by name, when asked, as pandas does its plotting.
"""

from importlib import import_module
from typing import Any, Literal


def upward(module: Literal["report.notebook", "report.on_demand", "experiments"]) -> Any:
    """One of the modules that show results."""
    return import_module(f"simlab.{module}")
