"""Checks of the numbers that a user gives."""

from numbers import Integral, Real

from npistan.errors import InputError


def whole_number(option: str, value: object, low: int, high: int) -> int:
    """The value of an option, if it is a whole number from `low` to `high`. R's 7 is 7.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{option} is {value}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def keep_whole(settings: object, field: str, option: str, low: int, high: int) -> None:
    """Check a field of a frozen dataclass as `whole_number` does, and keep it as an integer."""
    object.__setattr__(settings, field, whole_number(option, getattr(settings, field), low, high))


def number(option: str, value: object, low: float, high: float) -> float:
    """The value of an option, if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{option} is {value}. Give a number from {low:g} to {high:g}.")
    return float(value)


def checked_seed(seed: int) -> int:
    """The seed, if every sampler can take it."""
    return whole_number("--seed", seed, 0, 2**31 - 1)


def checked_jobs(jobs: int | None) -> int:
    """The number of jobs to run at once: by default, one for each core that we may use."""
    if jobs is not None:
        return whole_number("--jobs", jobs, 1, 1024)
    # Only now, as it is slow to import and a quick fit does not need it.
    import joblib

    return int(joblib.cpu_count())
