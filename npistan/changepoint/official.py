"""The official dates and populations of the 12 regions that Kohanovski et al. (2022) studied."""

import csv
from dataclasses import dataclass
from datetime import date
from functools import cache

from npistan.cases.names import fold
from npistan.locations import bundled


@dataclass(frozen=True)
class Official:
    """A region's intervention, as declared."""

    region: str
    date: date
    population: int


@cache
def _by_name() -> dict[str, Official]:
    with (bundled("data") / "official_dates.csv").open(encoding="utf-8", newline="") as file:
        return {
            fold(name): Official(
                row["region"], date.fromisoformat(row["date"]), int(row["population"])
            )
            for row in csv.DictReader(file)
            for name in (row["region"], *row["aliases"].split(";"))
            if name
        }


def official_for(region: str | None) -> Official | None:
    """The entry for a region, however its name is spelt, if there is one."""
    return _by_name().get(fold(region)) if region else None
