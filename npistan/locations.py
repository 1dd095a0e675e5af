"""Where the bundled files and the user's cache are."""

import os
from pathlib import Path
from typing import Literal

import platformdirs


def bundled(folder: Literal["stan", "data"]) -> Path:
    """A folder that lies inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def cache_dir() -> Path:
    """The user's cache, which `NPISTAN_CACHE` overrides. It may not exist yet."""
    return Path(os.environ.get("NPISTAN_CACHE") or platformdirs.user_cache_dir("npistan"))
