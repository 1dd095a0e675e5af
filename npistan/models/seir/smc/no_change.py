"""The evidence for no change, which every free fit weighs, at a small share of that fit's cost."""

import numpy as np

from npistan.models.protocol import Evidence
from npistan.models.seir.smc.cells import first_cells
from npistan.models.seir.smc.tempering import temper
from npistan.models.seir.specification import Specification
from npistan.running import in_threads, no_progress
from npistan.samplers.sampling import Sampling

# A small run can fall short, so a lead in log evidence under this is measured again by large ones.
_NEAR = 15.0

# The widest range that the log evidences of the large runs may have, as in a whole fit.
_MOST_SPREAD = 1.0


def log_evidence_no_change(model: Specification, sampling: Sampling, rival: float) -> float:
    """The log evidence of a model with no change. It is rough if it is far below `rival`."""
    [cell] = first_cells(model)

    def runs(size: int, sweeps: int) -> list[float]:
        def run(number: int) -> float:
            rng = np.random.default_rng([sampling.seed, size, number])
            return temper(model, cell, size, sweeps, rng).log_evidence

        return in_threads(run, range(2), sampling.threads, no_progress, "")

    if (rough := max(runs(256, 4))) < rival - _NEAR:
        return rough
    large = runs(800, 6)
    spread = np.ptp(large)
    objection = f"the SMC runs differ by {spread:.1f} in log evidence"
    mean = np.logaddexp.reduce(large) - np.log(len(large))
    return Evidence(mean, [objection] if spread > _MOST_SPREAD else [])
