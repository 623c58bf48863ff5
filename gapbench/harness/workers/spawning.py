"""Starting and ending the local processes in which users' code can do no harm."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from types import ModuleType

from gapbench.harness.provenance import ACCELERATE_THREADS

_PRELOADED = ["gapbench.harness.workers.processes"]


def spawn(serve: Callable[[Connection], None]) -> tuple[BaseProcess, Connection]:
    """A process that runs `serve` on its end of a pipe, and our end."""
    environment = {**os.environ, ACCELERATE_THREADS: "1"}
    ours, theirs = multiprocessing.Pipe()
    arguments = (serve, theirs, environment)
    with _without_main():
        if sys.platform == "linux":
            from multiprocessing import forkserver

            # Forks of one fresh process, so that only the first waits for the imports.
            forkserver.set_forkserver_preload(_PRELOADED)
            with _launching(environment):
                forkserver.ensure_running()
            process = multiprocessing.get_context("forkserver").Process(
                None, _begin, args=arguments
            )
            process.start()
        else:
            process = multiprocessing.get_context("spawn").Process(None, _begin, args=arguments)
            with _launching(environment):
                process.start()
    theirs.close()
    return process, ours


def reap(process: BaseProcess, connection: Connection) -> None:
    connection.close()
    process.join(timeout=0.5)
    process.kill()
    process.join()


@contextmanager
def _without_main() -> Iterator[None]:
    """multiprocessing would run the caller's script again in the child, which has no use for it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _launching(environment: Mapping[str, str]) -> Iterator[None]:
    """A Python started in here imports what we import, and leaves Ctrl-C to us from the first."""
    # No other thread may set a handler, and on a Dask worker this is one of the others.
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    ours, path = dict(os.environ), os.pathsep.join(map(os.path.abspath, sys.path))
    os.environ.update(environment, PYTHONPATH=path, PYTHONSAFEPATH="1")
    try:
        yield
    finally:
        _set_environment(ours)
        if is_main:
            signal.signal(signal.SIGINT, handler)


def _begin(
    serve: Callable[[Connection], None], connection: Connection, environment: Mapping[str, str]
) -> None:
    _set_environment(environment)
    serve(connection)


def _set_environment(environment: Mapping[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
