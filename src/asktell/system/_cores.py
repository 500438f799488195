"""How much of the machine this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    """How many cores this process may use, also in a batch job or a container."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(count or 1, math.ceil(quota / period))
    return count or 1
