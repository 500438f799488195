"""What the guard does on every platform."""

import marshal
import os
import sys
import time

if sys.platform == "win32":
    from .windows import Family, open_answers
else:
    from .posix import Family, open_answers

_PATIENCE = 30  # The seconds that a command to kill or to cancel may take.
_TICK = 0.05


class Guard:
    def __init__(self, family: Family, pid: int, log: str) -> None:
        self._family, self._pid, self._log = family, pid, log

    def end(self, kill: list[str], grace: float) -> None:
        """Asks all that is left of the program to end, and then makes it."""
        family = self._family
        if kill and family.exit_code(self._pid) is None:
            self.run([word.replace("{pid}", str(self._pid)) for word in kill])
            asked = True
        else:
            asked = family.ask_to_end()
        self._wait(grace if asked else 0)
        if family.kill(spare_latecomers=True):  # They are likely to be cleaning up.
            self._wait(grace)
        deadline = time.monotonic() + _PATIENCE  # A process can be stuck on a dead disk.
        while family.kill() and time.monotonic() < deadline:
            family.pause(_TICK)

    def cancel(self, argv: list[str], pattern: str | None, logs: list[str]) -> None:
        """Cancels the job that the program announced, if it got that far."""
        if not pattern:
            self.run(argv)
            return
        import re

        for name in logs:
            with open(name, errors="replace") as log:
                if found := re.search(pattern, log.read(2**20), re.MULTILINE):
                    self.run([word.replace("{job}", found[found.lastindex or 0]) for word in argv])
                    return
        self._note(f"no job was cancelled, as the log does not match {pattern!r}")

    def run(self, argv: list[str]) -> None:
        """Runs a command that tidies up."""
        try:
            pid = self._family.start(argv, self._log, self._log, [])
        except (OSError, ValueError) as error:
            self._note(f"{argv[0]} could not be started: {getattr(error, 'strerror', error)}")
            return
        deadline = time.monotonic() + _PATIENCE
        while (code := self._family.exit_code(pid)) is None and time.monotonic() < deadline:
            self._family.pause(_TICK)
        if code is None:
            self._family.kill()
            self._note(f"{argv[0]} did not end within {_PATIENCE} s")
        elif code:
            self._note(f"{argv[0]} ended with exit code {code}")

    def _wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self._family.is_alive() and time.monotonic() < deadline:
            self._family.pause(_TICK)

    def _note(self, text: str) -> None:
        try:
            with open(self._log, "a", errors="replace") as log:
                log.write(f"{text}\n")
        except OSError:  # A full disk must not keep the tree alive.
            return


def _answer(answers: int, line: object) -> None:
    try:
        os.write(answers, f"{line}\n".encode(errors="replace"))
    except OSError:  # The owner is dead.
        return


def main() -> None:
    try:
        orders = marshal.load(sys.stdin.buffer)
        family = Family(orders["owner"], orders["env"], orders["detach"])
    except (EOFError, ProcessLookupError):  # The owner has gone already.
        return
    answers, logs = open_answers(orders["answers"]), orders["logs"]
    try:
        if orders["cwd"]:  # Here, as Wine starts a process in a UNC folder only by inheritance.
            os.chdir(orders["cwd"])
        pid = family.start(orders["argv"], logs[0], logs[1], orders["inherit"])
    except OSError as error:
        _answer(answers, f"error {error.errno or 0} {error.strerror}")
        return
    _answer(answers, pid)
    code = None
    while not family.is_dismissed():
        if code is None and (code := family.exit_code(pid)) is not None:
            _answer(answers, code)
        family.pause(_TICK, listen=True)
    if code is None and family.stop_signal:
        _answer(answers, -family.stop_signal)
    elif code is None:
        code = family.exit_code(pid)
    guard = Guard(family, pid, orders["log"])
    guard.end(orders["kill"], orders["grace"])
    # A shell reports a signal as a code above 128.
    if orders["cancel"] and not (code is not None and 0 <= code <= 128):
        guard.cancel(orders["cancel"], orders["job"], [name for name in logs if name])
