import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files, which are not ours to ship."""
    folder = os.environ.get("NPISTAN_TEST_DATA")
    if not folder:
        pytest.skip("set NPISTAN_TEST_DATA to the folder of real data")
    assert (Path(folder) / "SOURCES.tsv").is_file(), f"{folder} does not hold the real data"
    return Path(folder)
