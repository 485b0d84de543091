"""A finished plan, as `simlab.plan` returns it."""

from .findings import findings
from .page import notebook_html
from .stored import StoredPlan


class Answer(StoredPlan):
    """A plan's tables, which print as its findings and show in a notebook as its first screen."""

    def __str__(self) -> str:
        return "\n".join(findings(self))

    def _repr_html_(self) -> str:
        return notebook_html(self)
