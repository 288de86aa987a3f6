"""From Python to machine code. Only this package imports numba, and only when the cache lacks a kernel."""
