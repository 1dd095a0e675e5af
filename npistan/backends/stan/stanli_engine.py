"""Stan programs on Stanli, an interpreter that needs no compiler."""

from collections.abc import Mapping
from importlib import metadata
from typing import Any

from npistan.backends.stan.engine import MAX_TREE_DEPTH, OUTPUTS, STATISTICS, Draws, Leg, Runner
from npistan.backends.stan.program import Program
from npistan.errors import EngineError


def version() -> str:
    """Stanli's version, if it loads."""
    try:
        import stanli  # noqa: F401
    except (ImportError, OSError) as error:
        raise EngineError(
            f"Stanli does not load ({error}). Reinstall npistan, or use --backend smc."
        ) from error
    return metadata.version("stanli")


def load(program: Program, data: Mapping[str, Any], jobs: int) -> Runner:
    """Interpret a program on its data."""
    version()
    import stanli

    model = stanli.Model(stan_code=program.source, data=dict(data))

    def run(leg: Leg) -> Draws:
        chains = len(leg.starts)
        try:
            fit = model.sample(
                chains=chains,
                parallel_chains=min(chains, jobs),
                seed=leg.seed,
                inits=leg.starts,
                warmup=leg.warmup,
                samples=leg.draws,
                adapt_engaged=leg.warmup > 0,
                delta=leg.acceptance,
                step_size=leg.step_size,
                metric="unit_e",
                max_depth=MAX_TREE_DEPTH,
                refresh=0,
            )
        except RuntimeError as error:
            raise EngineError(
                f"Stanli could not sample ({error}). Try another --seed, or --backend smc."
            ) from error
        draws = {name: fit.draws(name) for name in OUTPUTS}
        return draws | {name: fit[name].reshape(chains, -1) for name in STATISTICS}

    return run
