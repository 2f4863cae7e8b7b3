"""The time and peak memory of a command, as a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_bytes: int
    stdout: str


def measure(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Measurement:
    """Run `command` with these extra environment variables, and raise if it fails.

    On Linux a child's peak starts at its parent's, so the caller should stay small: make data in another process.
    """
    arguments = [str(part) for part in command]
    start = time.perf_counter()
    with subprocess.Popen(arguments, env={**os.environ, **(environment or {})}, stdout=subprocess.PIPE) as process:
        stdout = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments, stdout)
    unit = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss
    return Measurement(seconds, usage.ru_maxrss * unit, stdout)
