"""CSV files that are safe to open in a spreadsheet."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

# A spreadsheet would run a cell that opens like a formula. An apostrophe keeps it text.
_FORMULA = r"^(?=[=+\-@'\t\r])"


def write_csv(table: pd.DataFrame, path: Path, texts: Iterable[str]) -> None:
    """Write a table in which the columns named in `texts` stay text in a spreadsheet."""
    safe = {
        name: table[name].astype("string").str.replace(_FORMULA, "'", regex=True)
        for name in table.columns.intersection(list(texts))
    }
    table.assign(**safe).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
