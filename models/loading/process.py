"""Both ends of the pipe to a loader."""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any, Self

FLAG = "--serve-loader"  # how a bundle, which has no Python to run, is told to be one
_MOST_MEMORY = 6 << 30  # bytes of address space, which a sheet at the limit on cells stays within
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ITEM, _END, _FAILED = range(3)


def _python() -> str:
    """On Windows an environment's Python is only a launcher. Killed early, it would leave its child with our pipe."""
    return getattr(sys, "_base_executable", sys.executable) if sys.platform == "win32" else sys.executable


class LoaderFailed(Exception):
    """Its text is the kind of error, or empty if the process ended or fell silent."""


class Loader:
    """An object of a class in this package, made in another process. It waits `patience` seconds for each answer."""

    def __init__(self, name: str, arguments: tuple[Any, ...], patience: float, checkpoint: Callable[[], None]) -> None:
        self._patience, self._checkpoint = patience, checkpoint
        self._process = subprocess.Popen(
            [sys.executable, FLAG] if getattr(sys, "frozen", False) else [_python(), "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._answers: queue.Queue[tuple[int, Any]] = queue.Queue(8)
        self._is_closed = False
        self._listener = threading.Thread(target=self._listen, name="loader", daemon=True)
        self._listener.start()
        self._send((name, arguments))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._process.kill()
        self._listener.join()
        with suppress(OSError):
            self._process.__exit__(None, None, None)

    def ask(self, method: str, *arguments: Any) -> Iterator[Any]:
        """What that method yields. It starts at once, and its answers must be taken before the next is asked."""
        self._send((method, arguments))
        return self._items()

    def _send(self, message: tuple[str, tuple[Any, ...]]) -> None:
        assert self._process.stdin
        with suppress(OSError):  # the listener tells of a process that has ended
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def _items(self) -> Iterator[Any]:
        waited = 0.0
        while waited < self._patience:
            self._checkpoint()
            started = time.monotonic()
            try:
                kind, item = self._answers.get(timeout=0.02)
            except queue.Empty:
                waited += min(time.monotonic() - started, 1)
                continue
            if kind == _END:
                return
            if kind == _FAILED:
                raise LoaderFailed(item)
            waited = 0
            yield item
        raise LoaderFailed("")

    def _listen(self) -> None:
        assert self._process.stdout
        answer = (_ITEM, None)
        while answer[0] != _FAILED and not self._is_closed:
            try:
                answer = pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                answer = (_FAILED, "")  # type: ignore[assignment]
            while not self._is_closed:
                with suppress(queue.Full):
                    self._answers.put(answer, timeout=0.02)
                    break


def serve() -> None:
    gc.disable()  # it would look through each of millions of rows, and this process is soon ended
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a library may print
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        resource = import_module("resource")
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))

    def answer(kind: int, item: Any = None) -> None:
        pickle.dump((kind, item), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    try:
        name, arguments = pickle.load(requests)
        module, _, kind = name.rpartition(".")
        loader = getattr(import_module(f"{__package__}.{module}"), kind)(*arguments)
        while True:
            method, arguments = pickle.load(requests)
            for item in getattr(loader, method)(*arguments):
                answer(_ITEM, item)
            answer(_END)
    except BaseException as error:  # a panic in Rust is no Exception
        answer(_FAILED, f"{type(error).__name__} {getattr(error, 'name', None) or ''}".strip())
