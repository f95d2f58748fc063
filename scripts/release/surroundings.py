"""The awkward place in which a release is tested: read-only, oddly named, and on Linux offline."""

import getpass
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from release import PORTABLE

# A screen of the tests' own, since they press keys.
OWN_SCREEN = ("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24")


@contextmanager
def unpacked(platform: str) -> Iterator[Path]:
    """The portable archive's folder, under a path with spaces and non-Latin letters."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name, "Мои программы 港口")
        shutil.unpack_archive(PORTABLE[platform], folder)
        yield folder / "Portmend"


def sealed(folder: Path) -> list[str]:
    """Linux: the start of a command that runs in new namespaces, with no network and with this folder read-only."""
    script = 'mount --bind -o ro "$0" "$0" && exec "$@"'
    return ["unshare", "--map-root-user", "--mount", "--net", "sh", "-c", script, str(folder)]


@contextmanager
def write_protected(folder: Path) -> Iterator[None]:
    """Windows: denies this user the rights to write, append and delete."""
    user = getpass.getuser()
    subprocess.run(["icacls", folder, "/deny", f"{user}:(OI)(CI)(WD,AD,DC)"], check=True, capture_output=True)
    try:
        yield
    finally:
        subprocess.run(["icacls", folder, "/remove:d", user], check=True, capture_output=True)
