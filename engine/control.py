"""Stopping long work from another thread."""

import time

import numpy as np


class Stop:
    """A request to stop, which compiled kernels can read too."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=np.int64)

    def request(self) -> None:
        self.flag[0] = 1

    @property
    def requested(self) -> bool:
        return bool(self.flag[0])


class Stopwatch:
    def __init__(self) -> None:
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start
