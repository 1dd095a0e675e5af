"""Settings for a process that is npistan's alone: a command, or one of its workers."""

import atexit
import ctypes
import gc
import platform

# glibc's names for two options of `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_memory() -> None:
    """Spend less time on managing memory. A library may not do this to its caller's process."""
    # Python would search the libraries' objects for garbage as they load, and again as it exits.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # glibc would hand each freed array back to the system, and NumPy then waits for fresh pages.
    if platform.system() == "Linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
