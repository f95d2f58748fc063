import os
import shutil
import subprocess
import sys

import pytest

from engine.kernel_store import ROOT

OUTER = """from engine import inner
from engine.compiled import kernel
from engine.constants import (
    OFFSET,
)

@kernel
def answer(value):
    return inner.twice(value) + OFFSET
"""
INNER = "from engine.compiled import kernel\n\n@kernel\ndef twice(value):\n    return 2 * value\n"
PACKAGE = "import shiboken6"  # on a bare Windows, it loads the C++ runtime that numba needs
ASK = "from engine.outer import answer; print(answer(10), answer(0.25), len(answer.stats.cache_misses))"


@pytest.fixture
def program(tmp_path):
    engine = tmp_path / "first place" / "engine"
    engine.mkdir(parents=True)
    for name in ("compiled.py", "kernel_store.py"):
        shutil.copy(ROOT / "engine" / name, engine)
    for name, text in {"__init__": PACKAGE, "outer": OUTER, "inner": INNER, "constants": "OFFSET = 1\n"}.items():
        (engine / f"{name}.py").write_text(text)
    return engine.parent


def ask(program, kernels):
    """The two answers, and how many signatures were compiled for them."""
    variables = os.environ | {"PORTMEND_KERNELS": str(kernels)}
    command = [sys.executable, "-B", "-c", f"import sys; sys.path.insert(0, ''); {ASK}"]
    return subprocess.run(command, cwd=program, env=variables, capture_output=True, text=True).stdout.split()


def test_a_change_in_anything_imported_compiles_anew_and_clears_the_old(program, tmp_path):
    kernels = tmp_path / "kernels"
    assert ask(program, kernels) == ["21", "1.5", "2"]
    (program / "engine/constants.py").write_text("OFFSET = 5\n")
    assert ask(program, kernels) == ["25", "5.5", "2"]
    assert len(list(kernels.iterdir())) == 6
    for file in kernels.iterdir():
        os.utime(file, (1e9, 1e9))
    (program / "engine/inner.py").write_text(INNER.replace("2 *", "4 *"))
    assert ask(program, kernels) == ["45", "6.0", "2"]
    assert len(list(kernels.iterdir())) == 4


def test_kernels_survive_a_move_and_shipping_and_damaged_ones_are_replaced(program, tmp_path):
    kernels = tmp_path / "kernels"
    ask(program, kernels)
    moved = program.rename(tmp_path / "другое место")
    shutil.copytree(kernels, moved / "resources/kernels")
    assert ask(moved, tmp_path / "new profile") == ["21", "1.5", "0"]
    for file in (moved / "resources/kernels").iterdir():
        file.write_bytes(file.read_bytes()[:-9] + bytes(9))
    (tmp_path / "a file").touch()
    assert ask(moved, tmp_path / "a file" / "unwritable") == ["21", "1.5", "2"]
