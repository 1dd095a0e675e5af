"""The models of one region, ranked: free dates, the official ones, and no change."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from npistan.analysis.comparison.criteria import Criteria, criteria_of
from npistan.analysis.fit.result import Fit
from npistan.cautions import CLEAR_LEAD, Caution, as_json
from npistan.dates import joined
from npistan.models.protocol import NOT_LEFT_OUT
from npistan.models.timing import MOST_CHANGES
from npistan.restoring import restore
from npistan.results import Result
from npistan.storage import header


def free_model(changes: int) -> str:
    """The name of the model that infers so many dates."""
    return {0: "none", 1: "free"}.get(changes, f"free{changes}")


MODELS = {
    "free": "free date",
    **{free_model(k): f"{k} free dates" for k in range(2, MOST_CHANGES + 1)},
    "fixed": "official date",
    "none": "no change",
}


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """The criteria of each model that could be fitted.

    Attributes
    ----------
    fits
        By the names "free", "free2" and so on for more changes, "fixed" and "none". A
        study keeps only the first.
    models
        By the same names. "fixed" is missing unless there is an official date inside the series.
    """

    kind = "compare"

    fits: Mapping[str, Fit]
    models: Mapping[str, Criteria]

    @classmethod
    def of(cls, fits: Mapping[str, Fit]) -> "Comparison":
        """Rank fits of the same counts under the same likelihood."""
        return cls(fits, {name: criteria_of(fit) for name, fit in fits.items()})

    @classmethod
    def restored(cls, fits: Mapping[str, Fit], summary: Mapping[str, Any]) -> "Comparison":
        """The comparison that `summary` describes."""
        return cls(fits, restore(Mapping[str, Criteria], summary["models"]))

    @property
    def free(self) -> Fit:
        """The fit that infers one date."""
        return self.fits["free"]

    @property
    def best(self) -> str:
        """The model with the highest evidence."""
        return max(self.models, key=lambda name: self.models[name].log_evidence)

    @property
    def evidence_by_changes(self) -> dict[int, float]:
        """The log evidence for each number of changes on free dates, from 0 on."""
        names = {k: free_model(k) for k in range(MOST_CHANGES + 1)}
        return {
            k: self.models[name].log_evidence for k, name in names.items() if name in self.models
        }

    @property
    def supported_changes(self) -> int:
        """The fewest changes whose evidence is not clearly behind that of any other number."""
        evidences = self.evidence_by_changes
        return min(k for k, one in evidences.items() if one > max(evidences.values()) - CLEAR_LEAD)

    @property
    def leading(self) -> str:
        """The model with the supported number of free dates, or with one if that is none."""
        return free_model(max(self.supported_changes, 1))

    def lead(self, model: str, over: str) -> float:
        """By how much one model's log evidence exceeds another's."""
        return self.models[model].log_evidence - self.models[over].log_evidence

    @property
    def shows_change(self) -> bool:
        """Whether a change on some day is clearly ahead of no change."""
        return self.supported_changes > 0

    @property
    def converged(self) -> bool:
        """Whether every model's fit converged."""
        return all(model.converged for model in self.models.values())

    @property
    def doubt(self) -> str | None:
        """Why not to quote the leading fit's dates, as for a `Fit`, in the light of its rivals."""
        if not self.converged:
            return "not converged"
        return self.fits[self.leading].doubt or (None if self.shows_change else "no clear change")

    @property
    def loo_note(self) -> str | None:
        """Why `loo` is not what its name says, if that is so."""
        return NOT_LEFT_OUT if self.free.model.chained else None

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the criteria are not to be read at face value."""
        return (*self._about_models(), *self._about_criteria())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes, and the warnings of the leading fit."""
        return (*self.notes, *self.fits[self.leading].warnings)

    def without_rivals(self) -> "Comparison":
        """The same ranking, with the draws of the free model alone."""
        return replace(self, fits={"free": self.free})

    def ranking(self) -> dict[str, Any]:
        """The keys `best` and `models` of `summary()`."""
        return {
            "best": self.best,
            "models": {
                name: {**asdict(model), "dic_valid": model.dic_valid, "loo_note": self.loo_note}
                for name, model in self.models.items()
            },
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each model."""
        models = self.ranking()["models"].items()
        return pd.DataFrame([{"model": k, "best": k == self.best, **one} for k, one in models])

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        free = self.free.summary()
        shared = ("model", "region", "start", "end", "days", "likelihood", "backend", "seed", "tau")
        return {
            **header(self.kind),
            **{key: free[key] for key in shared},
            **self.ranking(),
            "evidence_by_changes": {str(k): one for k, one in self.evidence_by_changes.items()},
            "supported_changes": self.supported_changes,
            "changes": [change.summary() for change in self.fits[self.leading].changes],
            "converged": self.converged,
            "doubt": self.doubt,
            **as_json(self.warnings),
        }

    def _about_models(self) -> Iterator[Caution]:
        model = self.free.model
        if failed := [name for name, one in self.models.items() if not one.converged]:
            yield Caution(
                "not converged",
                f"Do not trust the ranking: the fit has not converged for {self._listed(failed)}. "
                "Try another --likelihood or --backend, or a shorter series (--start, --end).",
            )
        if "fixed" not in self.models:
            dates = (day for fit in self.fits.values() for day in fit.official_dates)
            official = next((day for day in dates if not model.can_change_on(day)), None)
            why = (
                f"The official date, {official}, is not inside the fitted series"
                if official
                else "There is no official date"
            )
            rest = "free dates" if "free2" in self.models else "a free date"
            yield Caution("no official date", f"{why}, so only {rest} and no change are compared.")
        most = max(self.evidence_by_changes)
        if 1 < most == self.supported_changes and model.likelihood == "poisson":
            yield Caution(
                "counting under poisson",
                "Where counts scatter more than Poisson allows, every further change gains "
                "evidence. Count the changes with --likelihood negbin.",
            )
        if model.likelihood == "tempered":
            yield Caution(
                "tempered",
                "The tempered likelihood is not a probability of the counts, so its evidence "
                "gives no true Bayes factor, and its DIC, WAIC and LOO are shrunk alike. For a "
                "true one, use --likelihood negbin.",
            )

    def _about_criteria(self) -> Iterator[Caution]:
        models = self.models.items()
        if broken := [name for name, model in models if not model.dic_valid]:
            yield Caution(
                "DIC invalid",
                f"DIC breaks down for {self._listed(broken)}: the mean parameters lie off the "
                "curved posterior, so the effective number of parameters is negative. Go by the "
                "evidence.",
            )
        if rough := [name for name, model in models if model.waic_doubtful or model.loo_doubtful]:
            yield Caution(
                "LOO unreliable",
                f"WAIC or LOO is unreliable for {self._listed(rough)}: single reports weigh too "
                "much on the fit. Go by the evidence.",
            )

    def _listed(self, models: list[str]) -> str:
        if len(models) == len(self.models) > 2:
            return "all three models" if len(models) == 3 else "all the models"
        return joined(f'"{MODELS[name]}"' for name in models)

    def __repr__(self) -> str:
        region = self.free.model.series.region or "cases"
        return f"<Comparison of {', '.join(self.models)} for {region}: best {self.best}>"
