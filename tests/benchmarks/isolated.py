"""One measurement in a process of its own, on one core, so that its memory is its own too."""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor


def isolated(function, *arguments):
    """The function's result, and the process's peak memory in MB (NaN where the system does not tell)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_on_one_core, function, *arguments).result()


def _on_one_core(function, *arguments):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    result = function(*arguments)
    try:
        import resource
    except ImportError:
        return result, float("nan")
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
