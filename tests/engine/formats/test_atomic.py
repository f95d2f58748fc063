import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from engine.formats import atomic
from engine.formats.atomic import write_bytes
from engine.formats.project_file import read_project, write_project
from engine.model.errors import InputError
from tests.support import ROOT

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows")

SAVE = """
import sys, time
from dataclasses import replace
from pathlib import Path
from engine.formats import project_file
from engine.formats.examples import load_example
path, project = Path(sys.argv[1]), replace(load_example(), title="new", credit="x" * 100_000)
{preparation}
project_file.write_project(project, path)
"""

STALL = """
def stall(*_):
    print("stalled", flush=True)
    time.sleep(120)
import os
{}
"""


@pytest.fixture
def saved(tmp_path, example):
    write_project(example, tmp_path / "a.portmend")
    return tmp_path / "a.portmend"


@pytest.mark.parametrize(
    "place",
    [
        "project_file._dumps = lambda data, dumps=project_file._dumps: stall() if data == 'picture' else dumps(data)",
        "os.fsync = stall",
        "from engine.formats import atomic; atomic._swap = stall",
    ],
    ids=["while writing", "while flushing", "before the swap"],
)
def test_a_process_killed_during_a_save_loses_nothing(saved, example, place):
    script = SAVE.format(preparation=STALL.format(place))
    with subprocess.Popen([sys.executable, "-c", script, saved], cwd=ROOT, stdout=subprocess.PIPE) as saving:
        assert saving.stdout.readline().strip() == b"stalled"
        saving.kill()
    assert read_project(saved) == example


@posix
def test_running_out_of_room_loses_nothing(saved, example):
    script = SAVE.format(preparation="import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))")
    ended = subprocess.run([sys.executable, "-B", "-c", script, saved], cwd=ROOT, capture_output=True, text=True)
    assert "the disk is full" in ended.stderr
    assert read_project(saved) == example
    assert list(saved.parent.iterdir()) == [saved]


def test_a_read_only_file_survives(saved, example):
    saved.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_bytes(saved, b"new")
    assert read_project(saved) == example


def test_folders_that_are_missing_or_in_the_way_are_named(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_bytes(tmp_path / "absent" / "a.csv", b"new")
    with pytest.raises(InputError, match="not a file"):
        write_bytes(tmp_path, b"new")


@posix
def test_links_and_permissions_are_kept(saved):
    saved.chmod(0o640)
    (link := saved.with_name("link.portmend")).symlink_to(saved)
    write_bytes(link, b"new")
    assert (link.is_symlink(), saved.read_bytes(), saved.stat().st_mode & 0o777) == (True, b"new", 0o640)


def windows_error(code):
    error = OSError(errno.EINVAL, f"Windows error {code}")
    error.winerror = code
    return error


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only by sleeping, and at once."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(atomic, "time", clock)
    return clock


@pytest.mark.parametrize("held_for", [6, 60])
@pytest.mark.parametrize("step", ["reopen", "swap"])
def test_a_locked_file_is_waited_for_but_not_for_ever(saved, example, monkeypatch, clock, step, held_for):
    owner, name = (Path, "open") if step == "reopen" else (atomic, "_swap")
    real = getattr(owner, name)

    def locked(path, *arguments, **options):
        if clock.now < held_for and (step == "swap" or arguments == ("rb+",)):
            raise PermissionError(errno.EACCES, "held by a scanner")
        return real(path, *arguments, **options)

    monkeypatch.setattr(owner, name, locked)
    if held_for < atomic.LOCK_PATIENCE_SECONDS:
        write_bytes(saved, b"new")
        assert saved.read_bytes() == b"new"
    else:
        with pytest.raises(InputError, match="open in another program"):
            write_bytes(saved, b"new")
        assert read_project(saved) == example and clock.now < 11
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("code", [None, 1175, 1176, 1177, 50])
def test_every_documented_failure_of_replace_file_ends_with_the_new_file(saved, monkeypatch, clock, code):
    def replace_file(target, draft, backup):
        failure = None if clock.now else code
        if failure in (None, 1177):
            os.replace(target, backup)
        if failure:
            raise windows_error(failure)
        os.replace(draft, target)

    monkeypatch.setattr(atomic, "_replace_file", replace_file)
    monkeypatch.setattr(atomic, "_swap", atomic._swap_keeping_rights)
    write_bytes(saved, b"new")
    assert saved.read_bytes() == b"new" and list(saved.parent.iterdir()) == [saved]


def test_a_half_made_replacement_that_cannot_be_finished_is_taken_back(saved, example, monkeypatch):
    def replace_file(target, draft, backup):
        os.replace(target, backup)
        draft.unlink()  # quarantined
        raise windows_error(1177)

    monkeypatch.setattr(atomic, "_replace_file", replace_file)
    monkeypatch.setattr(atomic, "_swap", atomic._swap_keeping_rights)
    with pytest.raises(InputError):
        write_bytes(saved, b"new")
    assert read_project(saved) == example


@windows
def test_windows_replaces_a_file_and_leaves_no_backup(tmp_path):
    target, draft, backup = (tmp_path / name for name in ("Порт 大连.portmend", "draft", "backup"))
    target.write_text("old")
    draft.write_text("new")
    atomic._replace_file(target, draft, backup)
    assert (target.read_text(), backup.read_text(), draft.exists()) == ("new", "old", False)
    backup.unlink()
    write_bytes(target, b"newer")
    assert target.read_bytes() == b"newer" and list(tmp_path.iterdir()) == [target]


@windows
@pytest.mark.parametrize("released", [True, False])
def test_a_file_that_windows_really_holds(saved, example, clock, released):
    with saved.open("rb") as holder:  # Python, like Excel, lets nobody delete or rename a file that it has open
        if released:
            clock.sleep = lambda seconds: holder.close()
            write_bytes(saved, b"new")
            assert holder.closed and saved.read_bytes() == b"new"
        else:
            with pytest.raises(InputError, match="open in another program"):
                write_bytes(saved, b"new")
            assert read_project(saved) == example
    assert list(saved.parent.iterdir()) == [saved]


@windows
def test_a_draft_that_a_scanner_really_holds(saved, clock):
    with atomic.replacing(saved) as draft:
        draft.write_bytes(b"new")
        scanner = draft.open("rb")
        clock.sleep = lambda seconds: scanner.close()
    assert scanner.closed and saved.read_bytes() == b"new" and list(saved.parent.iterdir()) == [saved]


@windows
def test_a_file_keeps_its_own_access_rights(saved):
    def rights():
        return subprocess.run(["icacls", saved], capture_output=True, check=True).stdout

    inherited = rights()
    subprocess.run(["icacls", saved, "/grant", "*S-1-5-32-546:R"], check=True)  # the guests
    if (before := rights()) == inherited:
        pytest.skip("this system keeps no access rights, as under Wine")
    write_bytes(saved, b"new")
    assert rights() == before


def test_a_dropped_share_is_bad_input(saved, monkeypatch):
    def dropped(path):
        raise windows_error(64)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="network drive"):
        patch.setattr(os.path, "realpath", dropped)
        write_bytes(saved, b"new")
