"""Time `npistan track` on all German counties. Run it twice: the first run compiles.

Usage: python benchmarks/tracking_speed.py CASE_FILE [OPTION ...]
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    command = ["npistan", "track", *sys.argv[1:], "--forecast", "14", "--jobs", "2", "--json"]
    began = time.perf_counter()
    subprocess.run([*command, "--quiet"], stdout=subprocess.DEVNULL, check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{time.perf_counter() - began:.0f} s on the clock, {used.ru_utime + used.ru_stime:.0f} s "
        f"of CPU, {used.ru_maxrss / 1024:.0f} MB"
    )
