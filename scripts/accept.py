"""Test the release in `dist` from the outside. `build.py --test` and `wine.py` run this with the project's packages."""

import argparse
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from release import packages, surroundings


def arrange() -> int:
    """Unpack the portable archive, protect it, and run this script again on it."""
    with surroundings.unpacked(sys.platform) as bundle:
        again = [sys.executable, __file__, str(bundle), *sys.argv[1:]]
        if sys.platform != "win32":
            return subprocess.run([*surroundings.OWN_SCREEN, *surroundings.sealed(bundle), *again]).returncode
        with surroundings.write_protected(bundle):
            return subprocess.run(again).returncode


def accept(bundle: Path, earlier: Path | None) -> None:
    from release import desktop
    from release.trials import EVIDENCE, User, report

    with suppress(OSError):
        (bundle / "written").touch()
        sys.exit(f"{bundle} should be read-only for this test.")
    desktop.screen()  # our own start is not to be timed
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if sys.platform == "win32":
            from release.installing import try_for_everyone, try_for_one_user, try_upgrade

            report("The installer, for one user")
            try_for_one_user(Path(scratch, "Пользователь 1"))
            report("An upgrade, in a chosen folder")
            try_upgrade(Path(scratch, "Пользователь 2"), earlier)
            report("The installer, for all users")
            try_for_everyone(Path(scratch, "Пользователь 3"))
        report("The portable folder: read-only, with spaces and non-Latin letters in its path")
        user = User(bundle, Path(scratch, "Пользователь 4"), "portable")
        user.first_plan()
        user.earlier_project()
        user.selftest()
        user.hasty_exits()
        if sys.platform != "win32":  # there, the installed copy has done these
            user.reference_cases()
            user.warm_starts()
        user.require_clean_record()
    report(f"Accepted. Look at the screenshots and the PDF in {EVIDENCE}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", nargs="?", type=Path, help="the portable folder, if it is unpacked and read-only")
    packages.add_earlier_argument(parser)
    args = parser.parse_args()
    sys.exit(accept(args.bundle, args.earlier) if args.bundle else arrange())
