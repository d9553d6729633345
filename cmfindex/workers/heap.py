"""Keeping freed memory in a worker.

By default glibc hands each large array back to the kernel, and faults the next one in anew. Dask
sets it to do so sooner still, which more than doubles the time of a task.
"""

import ctypes
from functools import cache

_MMAP_THRESHOLD, _TRIM_THRESHOLD = -3, -1


@cache
def keep_freed_memory() -> None:
    """For the rest of the process. Other C libraries than glibc are left as they are."""
    library = ctypes.CDLL(None)
    if hasattr(library, "gnu_get_libc_version"):
        library.mallopt(_MMAP_THRESHOLD, 32 << 20)
        library.mallopt(_TRIM_THRESHOLD, 64 << 20)
