"""The worker processes, and the limits that they are held to.

They are processes, since a thread cannot be stopped in Polars or matplotlib, and since a file's lock belongs to its
process: one thread that closed the file would unlock it for all.
"""

import asyncio
import pickle
import sys
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

import psutil

from warehouse import waiting
from warehouse.explorer.messages import LOADING, Question, Reply, refusal

_LOOK_SECONDS = 0.1
_YIELD_SECONDS = 2.0
"""How long an answer may keep a load waiting. The load itself gives up after five."""
_PYTHONS_BYTES = 200_000_000
"""What the server and each worker take beside DuckDB, which gets the rest of the memory limit."""
_IDLE_BYTES, _LEAST_BYTES = 450_000_000, 600_000_000
"""A worker with all its libraries is never replaced below the first, nor stopped below the second."""


class Stopped(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message


class Pool:
    def __init__(self, path: Path, memory_bytes: int, size: int, seconds: float) -> None:
        self.path, self.size, self.seconds = path, size, seconds
        self.most_bytes = max(memory_bytes, _LEAST_BYTES)
        each = max((memory_bytes - (size + 1) * _PYTHONS_BYTES) // size, _PYTHONS_BYTES)
        self._arguments = (str(path), f"{each // 10**6}MB")
        self._idle: asyncio.Queue[Process] = asyncio.Queue()
        self._running: set[Process] = set()
        self._starting: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        await asyncio.gather(*(self._add() for _ in range(self.size)))

    async def stop(self) -> None:
        for task in self._starting:
            task.cancel()
        for worker in list(self._running):
            await self._end(worker)

    async def ask(self, question: Question, has_left: Callable[[], Awaitable[bool]]) -> Reply:
        """`has_left` tells whether the client has gone."""
        try:
            worker = await self._next_worker(has_left)
        except Stopped as stop:
            return refusal(question.route, stop.status, stop.message)
        answering = asyncio.create_task(_exchange(worker, question))
        try:
            await self._watch(worker, answering, has_left)
        except BaseException as stop:
            answering.cancel()
            await self._replace(worker)
            if isinstance(stop, Stopped):
                return refusal(question.route, stop.status, stop.message)
            raise
        # Memory that a large answer took is not always given back, and must not count against the next one.
        if _bytes_of(worker) > max(self.most_bytes / self.size, _IDLE_BYTES):
            await self._replace(worker)
        else:
            self._idle.put_nowait(worker)
        return answering.result()

    async def _next_worker(self, has_left: Callable[[], Awaitable[bool]]) -> Process:
        try:
            async with asyncio.timeout(3 * self.seconds + 10):
                worker = await self._idle.get()
        except TimeoutError:
            raise Stopped(503, "Too many others are asking. Try again in a minute.") from None
        if worker.returncode is not None or not _bytes_of(worker):
            await self._replace(worker)
            return await self._next_worker(has_left)
        if waiting.is_wanted(self.path) or await has_left():
            self._idle.put_nowait(worker)
            raise Stopped(503, LOADING)
        return worker

    async def _watch(
        self, worker: Process, answering: asyncio.Task[Reply], has_left: Callable[[], Awaitable[bool]]
    ) -> None:
        started = free_until = time.monotonic()
        while not (await asyncio.wait([answering], timeout=_LOOK_SECONDS))[0]:
            now = time.monotonic()
            free_until = free_until if waiting.is_wanted(self.path) else now
            if now - started > self.seconds:
                raise Stopped(400, f"This was stopped at the limit of {self.seconds:g} s. {_ADVICE} --time-limit.")
            if _bytes_of(worker) > self.most_bytes:
                limit = f"{self.most_bytes / 1e6:,.0f} MB"
                raise Stopped(400, f"This was stopped at the limit of {limit} of memory. {_ADVICE} --memory-limit.")
            # A new worker takes a moment to start, so a quick answer is finished even for nobody.
            if now - free_until > _YIELD_SECONDS or (now - started > _YIELD_SECONDS and await has_left()):
                raise Stopped(503, LOADING)
        if answering.exception():
            raise Stopped(500, "The process that was answering this has ended. The server's output may say why.")

    async def _add(self) -> None:
        command = (sys.executable, "-P", "-m", "warehouse.explorer.worker", *self._arguments)
        worker = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
        self._running.add(worker)
        try:
            await _received(worker)  # It says when its imports are done.
        except EOFError:
            await self._end(worker)
            raise
        self._idle.put_nowait(worker)

    async def _add_again(self) -> None:
        while True:
            try:
                return await self._add()
            except (OSError, EOFError) as error:
                print(f"A worker could not be started ({error}). Trying again.", file=sys.stderr)
                await asyncio.sleep(5)

    async def _replace(self, worker: Process) -> None:
        task = asyncio.create_task(self._add_again())
        self._starting.add(task)
        task.add_done_callback(self._starting.discard)
        await self._end(worker)

    async def _end(self, worker: Process) -> None:
        self._running.discard(worker)
        with suppress(ProcessLookupError):
            worker.kill()
        await worker.wait()


_ADVICE = "Ask for less, such as a shorter period or fewer groups, or start the server with a higher"


def _bytes_of(worker: Process) -> int:
    try:
        return int(psutil.Process(worker.pid).memory_info().rss)
    except psutil.Error:
        return 0


async def _exchange(worker: Process, question: Question) -> Reply:
    assert worker.stdin
    worker.stdin.write(pickle.dumps(question))
    await worker.stdin.drain()
    reply: Reply = pickle.loads(await _received(worker))
    return reply


async def _received(worker: Process) -> bytes:
    assert worker.stdout
    return await worker.stdout.readexactly(int.from_bytes(await worker.stdout.readexactly(8)))
