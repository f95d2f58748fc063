import os
import subprocess
import sys

import pytest

from engine.formats.atomic import write_bytes
from engine.formats.project_file import read_project, write_project
from engine.model.errors import InputError
from tests.support import ROOT

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")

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
        "os.replace = stall",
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
