"""Stopping and timing long work, and the cores to do it on."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class Stop:
    """A request to stop, which compiled kernels can read too."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=np.int64)
        self._followers: list[Stop] = []

    def request(self) -> None:
        self.flag[0] = 1
        for follower in list(self._followers):
            follower.request()

    @contextmanager
    def or_after(self, seconds: float | None) -> Iterator["Stop"]:
        """A stop that is requested with this one, or when the time is up."""
        if seconds is None:
            yield self
            return
        follower = Stop()
        self._followers.append(follower)
        if self.requested or seconds == 0:
            follower.request()
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), follower.request)
        timer.start()
        try:
            yield follower
        finally:
            timer.cancel()
            timer.join()
            self._followers.remove(follower)

    @property
    def requested(self) -> bool:
        return bool(self.flag[0])


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Stopwatch:
    def __init__(self) -> None:
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start
