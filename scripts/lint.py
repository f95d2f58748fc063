"""Set up and run ruff, mypy and import-linter: `python scripts/lint.py`."""

import sys

from environment import PYTHON, ROOT, prepare, run

CHECKS = (
    ("-m", "ruff", "check", "."),
    ("-m", "ruff", "format", "--check", "."),
    ("-m", "mypy"),
    (str(PYTHON.with_stem("lint-imports")),),
)

if __name__ == "__main__":
    prepare("lint")
    sys.exit(max(run(*check, folder=ROOT) for check in CHECKS))
