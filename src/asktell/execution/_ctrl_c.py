"""Ctrl-C, held back while an outcome is being recorded."""

import signal
import threading
from collections.abc import Callable
from typing import Any, Self


class CtrlC:
    """Notes Ctrl-C, and raises it only inside `wait`, or when it is pressed again."""

    def __init__(self) -> None:
        self.pressed = False
        self._waiting = False
        self._installed = False

    def __enter__(self) -> Self:
        main = threading.current_thread() is threading.main_thread()
        self._installed = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._installed:
            signal.signal(signal.SIGINT, self._press)
        return self

    def __exit__(self, *_error: object) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def wait(self, slow: Callable[[], Any]) -> Any:
        """Calls `slow`. What it returns after Ctrl-C is dropped, since it may be cut short."""
        self._waiting = True
        try:
            result = None if self.pressed else slow()
        finally:
            self._waiting = False
        if self.pressed:  # Solvers often turn the signal into an error of their own.
            raise KeyboardInterrupt
        return result

    def _press(self, *_: object) -> None:
        again, self.pressed = self.pressed, True
        if self._waiting or again:
            raise KeyboardInterrupt
