"""The date of one change point, by covid19-inference.

The model is the package's renewal model, `kernelized_spread`, because its SIR model cannot take a
generation interval. Priors and sampler settings follow the examples that come with the package.
The examples use PyMC's own NUTS. NumPyro's, which the package also installs, draws from the same
posterior many times faster, and a dense mass matrix shortens its paths.
"""

import math
from typing import Any

import arviz as az
import covid19_inference as cov19
import jax
import numpy as np
import pandas as pd
import pymc as pm
from pymc.sampling.jax import sample_numpyro_nuts
from task import SEED, Answer, Task, cpu_seconds, serve, under_way

CHAINS, TUNE, DRAWS = 2, 1000, 1000
LONGEST_OUTAGE = 9
MID_DATE = "transient_day_1"
JAX_COMPILES = ("jaxpr_to_mlir_module_duration", "backend_compile_duration")


def change_point(cases: pd.Series, delay: float) -> dict[str, Any]:
    """The prior of the change, which knows no more about the date than npistan's does.

    The date has the mean and sd of a uniform distribution over the days whose infections the counts
    show. R afterwards is log-normal around 1, as for the middle change in the example for Saxony.
    """
    middle = cases.index[0] + pd.Timedelta(days=round((len(cases) - 1) / 2 - delay))
    return {
        "pr_mean_date_transient": middle.to_pydatetime(),
        "pr_sigma_date_transient": len(cases) / math.sqrt(12),
        "pr_median_lambda": 1.0,
        "pr_sigma_lambda": 1.0,
    }


def outages(cases: pd.Series) -> np.ndarray:
    """Whether each day is in a short run of zeros, which the package takes for no report."""
    zero = cases == 0
    run_length = zero.groupby((~zero).cumsum()).transform("sum")
    return (zero & (run_length <= LONGEST_OUTAGE)).to_numpy()


def carried_forward(expected: Any, unreported: np.ndarray) -> Any:
    """Add the cases expected on days without a report to the next report.

    The package's option `shifted_cases` promises this, but in 0.5.0 it adds them to a later day,
    and raises an error if that day is past the last.
    """
    if not unreported.any():
        return expected
    report = np.cumsum(~unreported) - ~unreported
    return pm.math.dot((report[:, None] == report).astype(float), expected)


def build(task: Task) -> cov19.Cov19Model:
    """The model of one outbreak."""
    cases = task.cases()
    # The prior of the first infections is scaled by the first counts, so these must not be zeros.
    cases = cases[under_way(cases) :]
    generation, delay = task.generation, task.delay
    lead = max(16, math.ceil(delay["mean"] + 2 * delay["sd"]))
    unreported = outages(cases)
    with cov19.Cov19Model(
        new_cases_obs=np.where(unreported, np.nan, cases),
        data_begin=cases.index[0].to_pydatetime(),
        fcast_len=0,
        diff_data_sim=lead,
        N_population=float(task.rows()["population"].iloc[0]),
        shifted_cases=False,
    ) as model:
        # The example for Saxony starts at a rate of 0.4 a day, for 8 days.
        log_R = cov19.model.lambda_t_with_sigmoids(
            [change_point(cases, delay["mean"])], pr_median_lambda_0=3.2, pr_sigma_lambda_0=0.5
        )
        # The delay runs from infection, so it applies to the newly exposed. The gamma kernels
        # take a mean under the name of a median, and this one takes the logarithm of its sd.
        _, infections, _ = cov19.model.kernelized_spread(
            pm.math.exp(log_R),
            new_E_begin=cov19.model.uncorrelated_prior_E(),
            median_incubation=pm.Normal("generation", generation["mean"], generation["error"]),
            sigma_incubation=math.log(generation["sd"]),
            return_all=True,
        )
        # By default both this step and the likelihood skip the lead, which makes the date late.
        expected = cov19.model.delay_cases(
            infections,
            delay_kernel="gamma",
            median_delay_kwargs={"mu": delay["mean"], "sigma": delay["error"] / delay["mean"]},
            scale_delay_kwargs={"mu": delay["sd"]},
            diff_input_output=0,
        )
        expected = cov19.model.week_modulation(expected, week_modulation_type="step")
        cov19.model.student_t_likelihood(carried_forward(expected, np.pad(unreported, (lead, 0))))
    return model


def date_of_change(task: Task) -> Answer:
    """The posterior of the mid-date, with its convergence and the time spent on compiling."""
    started = cpu_seconds()
    compiling: list[float] = []

    def note(event: str, seconds: float) -> None:
        if not compiling:  # Until JAX first reports, PyTensor builds and rewrites the graph.
            compiling.append(cpu_seconds() - started)
        elif event.endswith(JAX_COMPILES):
            compiling.append(seconds)

    jax.monitoring.register_event_duration_secs_listener(note)
    model = build(task)
    trace = sample_numpyro_nuts(
        model=model,
        tune=TUNE,
        draws=DRAWS,
        chains=CHAINS,
        chain_method="sequential",
        nuts_kwargs={"dense_mass": True},
        random_seed=SEED,
        progressbar=False,
    )
    # Like npistan's, the date is the first day by which half of the change has come.
    offsets = np.ceil(trace.posterior[MID_DATE].to_numpy().ravel())
    days = (model.sim_begin + pd.to_timedelta(offsets, unit="D")).strftime("%Y-%m-%d")
    rhat = az.rhat(trace, var_names=[variable.name for variable in model.free_RVs])
    return {
        "days": days.value_counts(normalize=True).to_dict(),
        "cpu_compile": sum(compiling),
        "rhat": float(rhat[MID_DATE]),
        "rhat_worst": max(float(values.max()) for values in rhat.values()),
        "ess": float(az.ess(trace, var_names=[MID_DATE])[MID_DATE]),
        "divergences": int(trace.sample_stats["diverging"].sum()),
    }


if __name__ == "__main__":
    serve(date_of_change)
