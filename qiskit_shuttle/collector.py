"""Pausing Python's cycle collector while a circuit is worked on."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Keep the collector from running. It also serves as a decorator.

    A compilation makes millions of small objects and no cycles among them. The collector would go
    through them all again and again, and through the rest of the user's program too.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
