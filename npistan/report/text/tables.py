"""A table that a page and a terminal can both show."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Rows of text. The first `labels` columns are set to the left, and the rest to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
