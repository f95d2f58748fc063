"""A study's tasks on a Dask cluster. This is the only part of the program that opens a connection.

Dask sends pickles both ways, so the cluster must be trusted. The scheduler sees only bytes and needs no Portmend.
"""

import pickle
import sys
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from engine.control import Stop
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from engine.studies.pools import PoolError, Prepare
from engine.studies.subprocesses import answer, failure
from engine.version import VERSION

CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 5.0  # between two counts of the workers, which come and go
_KEPT_STUDIES = 4  # on a worker, whose clients may die without a word


class ClusterPool:
    def __init__(self, address: str, prepare: Prepare, stop: Stop) -> None:
        self._address, self._stop, self._token = address, stop, uuid.uuid4().hex
        self._client = _connect(address)
        self._entry = _entry_point()
        self._pending: dict[Future[Any], Any] = {}  # Dask forgets a task once its own future is dropped
        try:
            self._require_like_workers()
            # As a task and not as scattered data, so that the scheduler can give it again to a new worker.
            self._prepare = self._client.submit(bytes, pickle.dumps(prepare), key=f"portmend-{self._token}")
            self._count_threads()
        except BaseException:
            self._client.close()
            raise

    def submit(self, method: str, arguments: tuple[Any, ...]) -> Future[Any]:
        self._require_connection()
        local: Future[Any] = Future()
        call, key = pickle.dumps((method, arguments)), f"{method}-{uuid.uuid4().hex}"
        remote = self._client.submit(self._entry, VERSION, "work", self._token, self._prepare, call, key=key)
        self._pending[local] = remote
        remote.add_done_callback(partial(self._deliver, local))
        return local

    def check(self, left: int | None) -> None:
        if self._stop.requested:
            for local in list(self._pending):
                self._end(local, None, Cancelled())
            return
        self._require_connection()
        if time.monotonic() >= self._next_count:
            with suppress(OSError):  # a lost scheduler shows at the next check
                self._count_threads()

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(self._entry, VERSION, "release", self._token, on_error="ignore")
        self._client.close()

    def _deliver(self, local: Future[Any], remote: Any) -> None:
        """Runs on a thread of Dask's."""
        from distributed import KilledWorker

        try:
            version, reply = remote.result()
        except KilledWorker:
            self._end(local, None, RuntimeError(tr("Every worker that tried it died, perhaps for lack of memory.")))
        except BaseException as error:  # a task's own errors come inside its answer
            self._end(local, None, self._lost(error))
        else:
            self._end(local, *(pickle.loads(reply) if version == VERSION else (None, _refusal("", version))))

    def _end(self, local: Future[Any], result: Any, error: BaseException | None) -> None:
        self._pending.pop(local, None)
        with suppress(InvalidStateError):  # a stop and an answer can cross
            local.set_result(result) if error is None else local.set_exception(error)

    def _count_threads(self) -> None:
        self.width = 2 * max(1, sum(self._client.nthreads().values()))
        self._next_count = time.monotonic() + _RECOUNT_SECONDS

    def _require_like_workers(self) -> None:
        """A worker that joins later is checked with each task."""
        workers = self._client.get_versions()["workers"]
        if not workers:
            raise PoolError(tr("The scheduler at {address} has no workers. Start some.", address=self._address))
        ours = "{}.{}".format(*sys.version_info)
        for worker, versions in workers.items():
            if not (theirs := versions["host"]["python"]).startswith(f"{ours}."):
                raise PoolError(
                    tr(
                        "The worker {worker} runs Python {theirs}. Start it with Python {ours}, as used here.",
                        worker=worker,
                        theirs=theirs,
                        ours=ours,
                    )
                )
        for worker, (version, _) in self._client.run(self._entry, VERSION, "release", self._token).items():
            if version != VERSION:
                raise _refusal(worker, version)

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost(None)

    def _lost(self, cause: BaseException | None) -> PoolError:
        error = PoolError(tr("The cluster at {address} was lost. Start it again, and resume.", address=self._address))
        error.__cause__ = cause
        return error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            tr("A cluster needs Dask, which the installer leaves out. Install Portmend with pip, as portmend[cluster].")
        ) from error
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError(address)
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise PoolError(
            tr(
                "No Dask scheduler answers at '{address}'. Give the address that it printed when it started, such as "
                "tcp://10.0.0.5:8786.",
                address=address,
            )
        ) from error


def _refusal(worker: str, version: str | None) -> PoolError:
    return PoolError(
        tr(
            "A worker of the cluster has another version of Portmend, or none ({found}), and could give other figures. "
            "Install Portmend {version} on every worker.",
            found=", ".join(filter(None, (worker, version))) or "–",
            version=VERSION,
        )
    )


def _entry_point() -> Callable[..., tuple[str | None, Any]]:
    """A nested function travels as code, so it runs on a worker with any Portmend or none."""

    def enter(wanted: str, action: str, *arguments: Any) -> tuple[str | None, Any]:
        from importlib import import_module

        try:
            version = import_module("engine.version").VERSION
        except (ImportError, AttributeError):
            return None, None
        if version != wanted:
            return version, None
        return version, getattr(import_module("engine.studies.cluster"), action)(*arguments)

    return enter


@dataclass
class _Hosted:
    """One study on a worker, whose threads share its runner."""

    stop: Stop = field(default_factory=Stop)
    lock: threading.Lock = field(default_factory=threading.Lock)
    runner: Any = None


_hosted: dict[str, _Hosted] = {}  # by token, the last used last
_hosted_lock = threading.Lock()


def work(token: str, prepare: bytes, call: bytes) -> bytes:
    """On a worker: do one task, and answer with its result or its error."""
    with _hosted_lock:
        _hosted[token] = study = _hosted.pop(token, None) or _Hosted()
        for old in list(_hosted)[:-_KEPT_STUDIES]:
            del _hosted[old]
    try:
        with study.lock:
            if study.runner is None:
                study.runner = pickle.loads(prepare)(study.stop)
    except Exception as error:
        return failure(error)
    return answer(study.runner, call)  # after a stop, nobody waits for it


def release(token: str) -> None:
    """On a worker: stop a study's running tasks, and forget it."""
    with _hosted_lock:
        if study := _hosted.pop(token, None):
            study.stop.request()
