"""Studies: `python -m tests.benchmarks.studies`.

Times the paper's main study (600 two-level solves) and a coastal one, with its several origins, on one thread and on
all cores; then the first in the real window while watching its event loop, and last the peak memory of 10,000 scenarios
in the window, in a process of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from engine.formats.examples import load_example
from engine.formats.project_file import write_project
from engine.model.scenario import METHODS, Search
from engine.model.study import KINDS, Design
from engine.studies.runner import run_study


def processor_seconds():
    """With those of the processes that a study started, where the system tells them."""
    return sum(os.times()[:4])


def main_study(method, scenarios):
    return Design("behaviour", (4000,), scenarios=scenarios, search=Search(method))


def time_threads(project, design):
    run_study(project, replace(design, scenarios=1))  # loads the kernels
    timings = []
    for threads in (1, None):
        start, cpu = time.perf_counter(), processor_seconds()
        study = run_study(project, design, threads=threads)
        timings.append((time.perf_counter() - start, processor_seconds() - cpu, study))
    (one, cpu_one, first), (many, cpu_many, second) = timings
    print(
        f"{design.search.method}, {design.aim}, {first.tried * len(design.cases)} solves: "
        f"{one:.1f} s on one thread ({cpu_one:.1f} s of CPU), "
        f"{many:.1f} s on {os.cpu_count()} ({cpu_many:.1f} s of CPU): {one / many:.2f} times faster; "
        f"same result: {first == second}"
    )


def time_window(project, design):
    from PySide6.QtCore import QEventLoop, QTimer

    from gui import workers
    from gui.application import ensure_application
    from gui.main_window import MainWindow

    ensure_application()
    window = MainWindow()
    window.resize(1366, 728)
    window.showNormal()
    window.document.replace(project)
    window.show_workspace("studies")
    page, loop, ticks = window.workspaces["studies"], QEventLoop(), []
    page.form.kinds.setCurrentRow(KINDS.index(design.kind))
    QTimer.singleShot(500, loop.quit)
    loop.exec()

    def tick():
        ticks.append(time.perf_counter())
        if not (page.run.kind or page.digesting.busy):
            loop.quit()

    timer = QTimer(interval=5)
    timer.timeout.connect(tick)
    page.run.start(design)
    timer.start()
    loop.exec()
    timer.stop()
    workers.stop_all(10)
    window.autosave.close()
    stalls = sorted(1000 * (later - earlier) for earlier, later in pairwise(ticks))
    print(
        f"in the window: {ticks[-1] - ticks[0]:.1f} s; the event loop's longest stall {stalls[-1]:.0f} ms, "
        f"99th percentile {stalls[int(0.99 * len(stalls))]:.0f} ms"
    )
    return window.document.project


def measure_memory(project, scenarios, folder):
    import resource

    project = time_window(project, Design(budgets=(4000,), scenarios=-(-scenarios // 3)))
    write_project(project, folder / "study.portmend")
    (study,) = project.studies
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{sum(len(sample.trials) for sample in study.samples):,} scenarios: "
        f"peak memory {peak:.0f} MB, project file {(folder / 'study.portmend').stat().st_size / 1e6:.1f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("threads", "coast", "window", "memory"))
    parser.add_argument("--scenarios", type=int, default=100, help="of each hazard in the main study")
    parser.add_argument("--coast-scenarios", type=int, default=25)
    parser.add_argument("--memory-scenarios", type=int, default=10_000)
    args = parser.parse_args()
    project = load_example()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PORTMEND_HOME"] = folder
        if args.only in (None, "threads"):
            for method in METHODS:
                time_threads(project, main_study(method, args.scenarios))
        if args.only in (None, "coast"):
            coast = load_example("coast")
            for aim, steps in (("time", 0), ("cost", 4)):
                design = Design(budgets=(45e6,), scenarios=args.coast_scenarios, behaviour="ue", aim=aim, steps=steps)
                time_threads(coast, design)
        if args.only in (None, "window"):
            run_study(project, main_study("best", 1))
            time_window(project, main_study("best", args.scenarios))
        if args.only == "memory":
            measure_memory(project, args.memory_scenarios, Path(folder))
        elif args.only is None and sys.platform != "win32":
            subprocess.run([sys.executable, "-m", __spec__.name, *sys.argv[1:], "--only", "memory"], check=True)


if __name__ == "__main__":
    main()
