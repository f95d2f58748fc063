"""The editor on a synthetic network of 10,000 links, in the real window: `python -m tests.benchmarks.editor`.

Each figure runs until the map is fully redrawn. `--start` times a first start with an empty compile cache instead.
"""

import argparse
import os
import statistics
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest

from gui import workers
from gui.application import ensure_application

LINKS = 10_000


def large_project():
    """With a stored solution of full size. Its figures are made up, since only their number matters here."""
    import numpy as np

    from engine.model.project import Project
    from engine.model.results import LinkState, Outcome, Solution
    from engine.model.scenario import Scenario, Search, fingerprint
    from tests.support import random_network

    network, scenario, rng = random_network(1, nodes=1680), Scenario(), np.random.default_rng(1)
    assert len(network.links) >= LINKS

    def outcome():
        rows = zip(network.links, rng.random((len(network.links), 4)).tolist(), strict=True)
        links = {link: LinkState(0, 0, 0, a, b, None, c, None, d, 0) for link, (a, b, c, d) in rows}
        return Outcome("served", 1, 1, 1, 1, 1, 0, 1, 0, True, links, {})

    solution = Solution(
        scenario, Search(), fingerprint(network, scenario), "", outcome(), outcome(), outcome(), 0, (), 0
    )
    return replace(Project(network, (scenario,)), solutions={scenario.name: solution})


def run_until(done):
    """Run the event loop, and return its longest stall in seconds."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=2), [time.perf_counter()]

    def tick():
        ticks.append(time.perf_counter())
        if done():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(ticks))


class Bench:
    def __init__(self, application, window):
        self.application, self.window, self.document = application, window, window.document

    @property
    def page(self):
        return self.window.workspaces["network"]

    def time(self, act, whole_frame=True):
        """Seconds on the clock, and of processor time."""
        start, cpu = time.perf_counter(), time.process_time()
        act()
        self.application.processEvents()
        if whole_frame:
            self.page.map.frames.finish()
            self.application.processEvents()
        return time.perf_counter() - start, time.process_time() - cpu

    def report(self, name, target, act, repeats=1, whole_frame=True):
        times = [self.time(lambda step=step: act(step), whole_frame) for step in range(repeats)]
        clock, cpu = (1000 * statistics.median(column) for column in zip(*times, strict=True))
        worst = 1000 * max(seconds for seconds, _ in times)
        print(f"{name:<46}{clock:>8.1f}{worst:>8.1f}{cpu:>8.1f}{target or '':>8}")
        run_until(lambda: self.page.problems.current and not self.page.map.frames.busy)

    def type_value(self, name, text):
        editor = self.page.inspector.links.fields[name].editor
        editor.selectAll()
        editor.insert(text)
        QTest.keyClick(editor, Qt.Key.Key_Return)

    def wheel(self, notches):
        view = self.page.map
        centre, nothing = QPointF(view.rect().center()), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        event = QWheelEvent(centre, centre, QPoint(), QPoint(0, 120 * notches), *nothing, Qt.NoScrollPhase, False)
        self.application.sendEvent(view, event)

    def edits(self):
        from engine.model import topology

        document, report, stack = self.document, self.report, self.document.undo_stack
        report("Select a link", None, lambda step: document.select(links=[f"L{step}"]), 9)
        report("One edit of a cost", 50, lambda step: self.type_value("cost", f"1{step}"), 9)
        report("Undo it", 50, lambda step: stack.undo(), 9)
        widen = lambda step: self.type_value("capacity", "9000" if step % 2 else "90")  # noqa: E731
        report("One edit that shows, until the window answers", 50, widen, 10, whole_frame=False)
        report("One edit that shows, until the map is redrawn", 50, widen, 10)
        report("Undo it", 50, lambda step: stack.undo(), 9)
        move = lambda step: document.apply("Move", topology.move_nodes(document.project, ["N9"], (5, 5)))  # noqa: E731
        report("Move a node", 50, move, 9)
        report("Select every link", None, lambda step: document.select(links=document.project.network.links))
        report("Bulk edit of every link, in the inspector", 1000, lambda step: self.type_value("cost", f"{step}"), 3)
        report("Undo it", 1000, lambda step: stack.undo(), 3)
        table = self.page.links.view
        table.setCurrentIndex(table.table.index(0, 3))
        self.application.clipboard().setText("\n".join(str(1000 + row) for row in range(table.table.total)))
        report("Bulk edit of every link, pasted", 1000, lambda step: table.paste())
        report("Sort the table", None, lambda step: table.sortByColumn(step, Qt.SortOrder.AscendingOrder), 4)
        report("Filter the table", None, lambda step: self.page.links.filter.setText("N123"[: step + 2]), 3)
        self.page.links.filter.clear()

    def navigation(self):
        view, report = self.page.map, self.report
        pan = lambda step: view.look(view.camera.panned(QPointF(6 if step % 20 < 10 else -6, 0)))  # noqa: E731
        zoom = lambda step: self.wheel(1 if step % 20 < 10 else -1)  # noqa: E731
        report("Pan, a frame", 33, pan, 60, whole_frame=False)
        report("Zoom, a frame", 33, zoom, 60, whole_frame=False)
        report("Zoom, with every frame redrawn in full", None, zoom, 20)
        view.fit()
        for _ in range(3):
            self.time(lambda: None)
            frame = view.frames.shown
            seen = sum(view.rect().contains(view.point_of_node(node)) for node in self.document.project.network.nodes)
            print(f"{len(frame.labels):,} labels with {seen:,} nodes in view")
            view.zoom(4)


def editor(application, window, folder):
    from engine.formats.project_file import write_project

    path, bench = folder / "large.portmend", Bench(application, window)
    write_project(project := large_project(), path)
    print(f"{len(project.network.links):,} links and a solution, {path.stat().st_size / 1e6:.1f} MB")
    print(f"{'Milliseconds':<46}{'median':>8}{'worst':>8}{'CPU':>8}{'target':>8}")
    del project
    bench.report("Open", 2000, lambda step: window.files.open(path))
    bench.navigation()
    bench.edits()
    bench.report("Save", None, lambda step: window.files.save())


def first_start(window):
    start = time.perf_counter()
    window.status.prepare_solver()
    stall = run_until(lambda: not window.status.warm_up.running)
    print(f"Solver prepared in {time.perf_counter() - start:.1f} s; longest stall {1000 * stall:.0f} ms (target 50)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", action="store_true")
    cold = parser.parse_args().start
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PORTMEND_HOME"] = folder
        if cold:
            os.environ["PORTMEND_KERNELS"] = folder
        from gui.main_window import MainWindow

        application, window = ensure_application(), MainWindow()
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1366, 768)
        window.showNormal()
        application.processEvents()
        if cold:
            first_start(window)
        else:
            editor(application, window, Path(folder))
        window.close()
        workers.stop_all(60)


if __name__ == "__main__":
    main()
