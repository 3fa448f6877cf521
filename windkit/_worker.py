"""Start a worker process. This module imports nothing heavy, so that it runs before all that does."""

import gc
from importlib import import_module


def start() -> None:
    """Load the libraries, and spare the tasks two costs that a new process has."""
    # The libraries' objects live for ever. A worker would search them for garbage again and again.
    gc.disable()
    try:
        import_module("windkit.evaluation")
    finally:
        gc.freeze()
        gc.enable()
    # Once glibc has freed a block this large, it reuses smaller ones and does not ask the system for each.
    bytes(30 << 20)
