"""The event loop's longest stall during a solve, in the real window: `python -m tests.benchmarks.responsiveness`.

A timer asks for a turn every 2 ms, from the click on Solve until the plan is explained and drawn. A stall is the time
between two turns. Its "own work" is what the window's thread computed meanwhile, which a busy machine does not inflate.
"""

import os
import tempfile
import time
from dataclasses import replace
from itertools import pairwise

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest

from engine.formats.examples import load_example
from engine.model.project import Project
from engine.model.scenario import Search
from gui import workers
from gui.application import ensure_application
from gui.main_window import MainWindow
from tests.support import random_network, random_scenario

TARGET_MS = 50


def cases():
    example = load_example()
    yield "example, first solve", example
    yield "example", example
    yield "example, swarm of 5,000 iterations", replace(example, search=Search("pso", iterations=5000))
    network = random_network(1, nodes=510, destinations=100)
    scenario = random_scenario(1, network, damaged=300, budget_share=0.15)
    yield f"synthetic, {len(network.links):,} links", Project(network, (scenario,), search=Search(time_limit=8))


def turns_until_idle(window, act=lambda: None):
    """The wall-clock and own time at each turn of the event loop, until nothing has run for a fifth of a second."""
    loop, timer, turns = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer), []
    jobs, frames, idle_turns = window.findChildren(workers.Job), window.workspaces["recovery"].map.frames, 0

    def turn():
        nonlocal idle_turns
        turns.append((time.perf_counter(), time.thread_time()))
        idle_turns = 0 if frames.busy or any(job.running for job in jobs) else idle_turns + 1
        if len(turns) == 1:
            act()
        elif idle_turns > 100:
            loop.quit()

    timer.timeout.connect(turn)
    timer.start()
    loop.exec()
    timer.stop()
    return turns


def measure(window, project):
    window.document.replace(project)
    window.show_workspace("recovery")
    turns_until_idle(window)
    button = window.workspaces["recovery"].scenario.solve_button
    turns = turns_until_idle(window, lambda: QTest.mouseClick(button, Qt.MouseButton.LeftButton))
    assert window.document.project.current_solution, "the solve gave no plan"
    stalls, own = (sorted(1000 * (b - a) for a, b in pairwise(clock)) for clock in zip(*turns, strict=True))
    return turns[-1][0] - turns[0][0], stalls[-1], own[-1], sum(stall > TARGET_MS for stall in stalls)


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["PORTMEND_HOME"] = home
        ensure_application()
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 705)
        window.start_up(None)
        print(f"{'':36}{'run':>8}{'longest stall':>15}{'own work':>10}{f'over {TARGET_MS} ms':>12}")
        for name, project in cases():
            seconds, stall, own, over = measure(window, project)
            print(f"{name:36}{seconds:6.1f} s{stall:12.0f} ms{own:7.0f} ms{over:12}", flush=True)
        window.document.undo_stack.setClean()
        window.close()
        workers.stop_all(seconds=60)


if __name__ == "__main__":
    main()
