"""The date of one change, by npistan's renewal model."""

from task import SEED, Answer, Task, serve

from npistan import fit


def date_of_change(task: Task) -> Answer:
    """The posterior of the date. npistan reads the file itself, as it would for a user."""
    result = fit(task.file, region=task.region, jobs=1, seed=SEED, **task.options)
    if result.tau is None:
        raise ValueError("The fit gave no date.")
    days = {day.isoformat(): chance for day, chance in result.tau.probabilities.items()}
    return {"days": days, "converged": result.converged}


if __name__ == "__main__":
    serve(date_of_change)
