"""What only a new process can show."""

import os
import subprocess
import sys

from engine.kernel_store import ROOT

FLOWS = """
from engine.assignment.many_origins.algorithm_b import equilibrate
from engine.assignment.many_origins import ManyOriginSolver
from tests.engine.assignment.many_origins.cases import least_scale, trading_arcs

arcs = trading_arcs(1, nodes=80, ports=3)
tight = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity)
print(ManyOriginSolver(arcs, "so").solve(tight, arcs.free_time, 1e-8).flow.tobytes().hex())
print(len(equilibrate.stats.cache_misses))
"""
AFTER_HIGHS = """
import highspy

def own_program():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addVariable(lb=3))
    return highs.getObjectiveValue()

own_program()
import engine

example = engine.load("example")
print(round(engine.solve(example.network, example.scenario).minimum_budget), own_program())
"""


def printed(script, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_run_that_compiles_the_kernels_gives_the_digits_of_later_runs(tmp_path):
    """With fastmath they differ here, where long sums over many full links are vectorised."""
    first, later = (printed(FLOWS, PORTMEND_KERNELS=str(tmp_path)) for _ in range(2))
    assert (first[1], later[1]) == ("1", "0")
    assert first[0] == later[0]


def test_a_script_that_started_highs_with_two_threads_can_solve_and_go_on():
    assert printed(AFTER_HIGHS) == ["1800", "3.0"]
