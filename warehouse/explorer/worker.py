"""A process that answers one question after another, until the server closes its input."""

import gc
import os
import pickle
import signal
import sys
import traceback
from importlib import import_module
from pathlib import Path

from warehouse.explorer.answers import Answers
from warehouse.explorer.messages import refusal
from warehouse.store import database

_SLOW_TO_IMPORT = (
    "diagrams.drawing.scores",
    "diagrams.drawing.maps",
    "diagrams.drawing.scorecard",
    "verify.comparison",
)


def main(path: str, memory_limit: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends its workers.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Whatever a library prints must not pass for a reply.

    def send(content: bytes) -> None:
        replies.write(len(content).to_bytes(8) + content)
        replies.flush()

    for name in _SLOW_TO_IMPORT:
        import_module(f"warehouse.{name}")
    database.LOCK_WAIT_SECONDS = 1.0  # A short load is waited for. Of a long one, the client is told.
    answers = Answers(Path(path), memory_limit)
    gc.freeze()
    gc.set_threshold(200_000)
    send(b"")
    while True:
        try:
            question = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            reply = answers.reply(question)
        except Exception:
            traceback.print_exc()
            reply = refusal(question.route, 500, "This could not be answered. The server's output says why.")
        send(pickle.dumps(reply))
        gc.collect()  # A figure is a cycle of large arrays.


if __name__ == "__main__":
    main(*sys.argv[1:])
