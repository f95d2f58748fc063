"""Set up and run the tests: `python scripts/test.py [PYTEST ARGUMENTS]`."""

import sys

from environment import ROOT, prepare, run

if __name__ == "__main__":
    prepare("test")
    sys.exit(run("-m", "pytest", *(sys.argv[1:] or ["-q", "-n", "2"]), folder=ROOT))
