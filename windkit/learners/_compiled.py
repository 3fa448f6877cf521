"""Compile hot loops and run them on all cores. numba is slow to import, so it waits until it is needed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compile with numba, without the GIL, cached on disk where a cache can be written.

    Division by zero follows NumPy's rules and does not raise.
    """
    import numba

    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no writable folder
        return numba.njit(**options)(function)


def in_threads(work: Callable[[int, int], object], n_items: int, chunk: int = 128) -> None:
    """Call ``work(start, stop)`` on slices that cover ``range(n_items)``, on numba's number of threads.

    The slices do not depend on the number of threads, so neither do the results. Unlike ``numba.prange``,
    this is safe under Dask's threads and after a fork, and it adds nothing to the compile time.
    """
    import numba

    starts = range(0, n_items, chunk)

    def run(start: int) -> None:
        work(start, min(start + chunk, n_items))

    n_threads = min(numba.get_num_threads(), len(starts)) if len(starts) > 1 else 1
    if n_threads == 1:
        for start in starts:
            run(start)
    else:
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(run, starts))
