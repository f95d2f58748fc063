"""Set up and run Portmend: `python scripts/run.py [ARGUMENTS]`."""

import sys

from environment import ROOT, prepare, run

if __name__ == "__main__":
    prepare()
    sys.exit(run(str(ROOT / "main.py"), *sys.argv[1:]))
