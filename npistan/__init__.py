"""Find the day on which an intervention really changed transmission.

The public names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from npistan.cases.series import CaseSeries as CaseSeries
    from npistan.errors import InputError as InputError

_HOMES = {
    "CaseSeries": "cases.series",
    "InputError": "errors",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'npistan' has no attribute {name!r}")
    return getattr(import_module(f"npistan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
