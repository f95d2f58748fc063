import os
import subprocess
import sys

import engine
from tests.support import ROOT

# Released names: add to this list, never remove from it.
RELEASED = """VERSION Cancelled InputError Link Network Node Outcome Progress Project Scenario Search Settings Solution
Stop assign load prove solve Imported import_files save
Design Epicentre Hazard IntensityMap NamedLinks RandomLinks StudyResult study
ProtectionDesign protect Schedule Works schedule"""


def test_every_released_name_is_exported():
    assert sorted(engine.__all__) == sorted(RELEASED.split())
    assert all(getattr(engine, name) for name in engine.__all__)
    assert not hasattr(engine, "solver")


def test_importing_the_engine_loads_no_solver_and_no_qt():
    script = "import sys, engine; print(sorted({'numba', 'scipy', 'PySide6'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"


def test_the_manuals_examples_run(capsys):
    page, names = (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), {}
    for code, printed in zip(page.split("```python\n")[1:], page.split("```text\n")[1:], strict=True):
        exec(code.split("```")[0], names)
        assert capsys.readouterr().out == printed.split("```")[0]


def test_files_beside_a_users_script_hide_nothing_of_ours(tmp_path):
    for name in ("resources", "gui", "main", "tests", "scripts"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported')")
    script = tmp_path / "analysis.py"
    script.write_text("import engine\nprint(engine.assign(engine.load('example').network).status)")
    variables = os.environ | {"PYTHONPATH": str(ROOT)}
    assert subprocess.run([sys.executable, script], env=variables, capture_output=True, text=True).stdout == "served\n"
