"""Find the day on which an intervention really changed transmission.

The public names stand in `__init__.pyi`. They load on first use, so that importing costs nothing.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
