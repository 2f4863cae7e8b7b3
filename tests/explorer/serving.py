"""`warehouse serve` as a process, on a free port of loopback."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import httpx


@contextmanager
def serving(*options, **environment):
    """Yields a client, which also has the server's `process` and the `address` that it printed."""
    command = [sys.executable, "-m", "warehouse", "serve", *map(str, options), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment) as process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())[0]
            with httpx.Client(base_url=address.partition("?")[0], timeout=300, trust_env=False) as client:
                client.process, client.address = process, address
                yield client
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()
