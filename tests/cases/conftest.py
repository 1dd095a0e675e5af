from datetime import date, timedelta

import pytest

from npistan.cases.read import read_cases


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and give its path."""

    def save(content, name="cases.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def table(write):
    """Save a table from its header and a function of day and count that gives each day's rows."""

    def save(header, rows="{day},{n}", counts=(3, 9, 4, 20, 11, 35, 28, 50, 31, 44), **keywords):
        days = (date(2020, 3, 10) + timedelta(k) for k in range(len(counts)))
        lines = [
            rows.format(day=day, n=n, twice=2 * n, thrice=3 * n, total=sum(counts[: k + 1]), k=k)
            for k, (day, n) in enumerate(zip(days, counts, strict=True))
        ]
        return write("\n".join([header, *lines, ""]), **keywords)

    return save


@pytest.fixture
def counts():
    """The counts that `table` writes by default."""
    return (3, 9, 4, 20, 11, 35, 28, 50, 31, 44)


@pytest.fixture
def read(table):
    """Read what `table` saves."""

    def run(header, rows="{day},{n}", counts=None, **reading):
        path = table(header, rows) if counts is None else table(header, rows, counts)
        return read_cases(path, **reading)

    return run
