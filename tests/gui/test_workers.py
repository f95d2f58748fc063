import gc
import threading
import time

import shiboken6

from engine.model.errors import Cancelled
from gui.workers import Job, stop_all
from tests.gui.events import outlast_workers


def until_stopped(report, stop):
    while not stop.requested:
        time.sleep(0.001)
    raise Cancelled


def test_progress_is_thinned_and_the_last_report_comes_before_the_result(qtbot):
    def count(report, stop):
        for number in range(10_000):
            report(number)
        return {"done": (1, 2)}

    job, seen = Job(count), []
    job.progress.connect(seen.append)
    job.finished.connect(seen.append)
    with qtbot.waitSignal(job.finished):
        job.start()
    assert seen[-2:] == [9999, {"done": (1, 2)}]
    assert len(seen) < 100
    assert not job.running


def test_cancelling_reports_the_exception(qtbot):
    job = Job(until_stopped)
    job.start()
    with qtbot.waitSignal(job.failed) as failure:
        job.cancel()
    assert isinstance(failure.args[0], Cancelled)


def test_restarting_drops_the_earlier_run(qtbot):
    job = Job(until_stopped)
    job.start()
    job.work = lambda report, stop: "second"
    with qtbot.assertNotEmitted(job.failed), qtbot.waitSignal(job.finished) as result:
        job.start()
        outlast_workers()
    assert result.args == ["second"]


def test_deleting_a_running_job_stops_its_work(qtbot):
    ended = threading.Event()

    def work(report, stop):
        try:
            until_stopped(report, stop)
        finally:
            ended.set()

    job = Job(work)
    job.start()
    shiboken6.delete(job)
    assert ended.wait(10)


def test_garbage_is_never_collected_on_a_worker(qtbot):
    collectors = set()

    class Cycle:
        def __init__(self):
            self.me = self

        def __del__(self):
            collectors.add(threading.get_ident())

    job = Job(lambda report, stop: sum(bool(Cycle()) for _ in range(20_000)))
    with qtbot.waitSignal(job.finished):
        job.start()
    assert stop_all(10)
    gc.collect()
    assert collectors == {threading.get_ident()}
    assert gc.isenabled()
