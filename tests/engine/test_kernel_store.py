import ast
import os
import shutil
import subprocess
import sys

import pytest

from engine.kernel_store import BEYOND_KERNELS, ROOT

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


def test_no_kernel_names_anything_from_the_modules_that_its_stamp_leaves_out():
    compiled = 0
    for path in (ROOT / "engine").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
        unwatched = {each.name for node in imports if node.module.startswith(BEYOND_KERNELS) for each in node.names}
        for node in tree.body:  # a constant made from one of them is as unwatched
            if isinstance(node, ast.Assign) and names_in([node.value]) & unwatched:
                unwatched |= names_in(node.targets)
        for node in tree.body:
            if names_in(getattr(node, "decorator_list", [])) & {"kernel", "allocating_kernel", "portable", "overload"}:
                compiled += 1
                assert not names_in(node.body) & unwatched, f"{path.name}: {node.name}"
    assert compiled > 50


def names_in(trees):
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
