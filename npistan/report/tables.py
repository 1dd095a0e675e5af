"""Tables for a page, for a terminal and for a spreadsheet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet would run a cell that opens like a formula. An apostrophe keeps it text.
_FORMULA = r"^(?=[=+\-@'\t\r])"


@dataclass(frozen=True)
class Table:
    """Rows of text. The first `labels` columns are set to the left, and the rest to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def write_csv(table: "pd.DataFrame", path: Path, texts: Iterable[str]) -> None:
    """Write a table in which the columns named in `texts` stay text in a spreadsheet."""
    safe = {
        name: table[name].astype("string").str.replace(_FORMULA, "'", regex=True)
        for name in table.columns.intersection(list(texts))
    }
    table.assign(**safe).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
