"""Set up and build the release for this system into `dist`: `python scripts/build.py`."""

import argparse
import sys

from environment import ROOT, prepare, run
from release import PORTABLE, packages

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    packages.add_quick_argument(parser)
    parser.add_argument("--test", action="store_true", help="then unpack or install it, and use it")
    args = parser.parse_args()
    if sys.platform not in PORTABLE:
        sys.exit("A bundle can be built on Windows and on Linux only.")
    if sys.platform == "win32":
        packages.find_makensis()  # before the long part
    prepare("bundle")
    if run(*packages.pyinstaller_arguments(sys.platform), folder=ROOT):
        sys.exit("The bundle was not built; see the message above.")
    packages.make(sys.platform, args.quick)
    sys.exit(run(str(ROOT / "scripts" / "accept.py")) if args.test else 0)
