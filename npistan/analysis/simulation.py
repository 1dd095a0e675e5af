"""Simulated cases with their truth, and the files that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from npistan import storage
from npistan.cases.series import CaseSeries

CASES = "cases.csv"


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated cases. `npistan.fit` takes `series` as it is.

    Attributes
    ----------
    truth
        What made the cases, as the JSON document gives it.
    """

    series: CaseSeries
    truth: Mapping[str, Any]
    warnings: tuple[str, ...] = ()

    def to_csv(self) -> str:
        """The cases as a file that every command reads."""
        series = self.series
        rows = (
            f"{day},{series.region},{series.population},{count}\n"
            for day, count in zip(series.dates, series.counts, strict=True)
        )
        return "".join(["date,region,population,new_cases\n", *rows])

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        series = self.series
        return {
            **storage.header("simulate"),
            "region": series.region,
            "population": series.population,
            "start": series.start.isoformat(),
            "end": series.end.isoformat(),
            "days": series.days,
            **self.truth,
            "series": dict(zip(map(str, series.dates), series.counts, strict=True)),
            "warnings": list(self.warnings),
        }

    def save(self, directory: storage.PathLike) -> None:
        """Write `cases.csv`, and the truth in `summary.json`."""
        with storage.writing(directory, self.summary()) as scratch:
            (scratch / CASES).write_text(self.to_csv(), encoding="utf-8")
