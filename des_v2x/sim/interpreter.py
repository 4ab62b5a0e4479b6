"""Settings of the Python process that a run changes while it lasts."""

import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_PROCESS = 10


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that the slot is finished and the tables are closed."""
    interrupted = threading.Event()
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return

    def note(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def patient_collector(processes: int) -> Iterator[None]:
    """Each slot makes and frees a few objects per process. The cycle collector would scan them all, for nothing."""
    usual, *older = gc.get_threshold()
    patient = _OBJECTS_PER_PROCESS * processes
    if not 0 < usual < patient:
        yield
        return
    gc.set_threshold(patient, *older)
    try:
        yield
    finally:
        gc.set_threshold(usual, *older)
