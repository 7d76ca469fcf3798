"""Keeps the numerical libraries to one thread each."""

ONE_THREAD_EACH = dict.fromkeys(
    (
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
"""Environment variables, which a library reads once, as it is imported.

Left alone, each starts a thread for every core and reserves tens of megabytes for each, which on
a large host is more than a solver process may take. Turnback uses cores through processes.
"""
