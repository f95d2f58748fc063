import csv
import subprocess
import sys

import pytest

from tests.support import ROOT


def test_one_command_writes_every_table_and_figure(tmp_path):
    command = [sys.executable, "-m", "scripts.reproduce_paper", str(tmp_path), "--scenarios", "1"]
    command += ["--table-6-scenarios", "2"]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    figures = (f"figure-{number}.png" for number in (7, "8a", "8b", "8c", 9, 10, 11, 12))
    assert {"paper.pdf", *figures, *(f"table-{n}.csv" for n in range(6, 12))} <= {
        path.name for path in tmp_path.iterdir()
    }
    *served, stranded = csv.DictReader((tmp_path / "table-7.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["Total time"]) for row in served] == pytest.approx([53_740.38, 58_044.14, 68_564.45])
    assert stranded["Resilience"] == "0"
