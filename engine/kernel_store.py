"""Compiled kernels on disk, each in a file named by all that its code depends on.

numba's own cache watches a kernel's file alone, follows the folder a program runs from, and numbers its files through
an index that two processes can corrupt. Any of these can load the wrong code.
"""

import hashlib
import os
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize, sigutils

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = ROOT / "resources" / "kernels"  # filled in a bundle only

# No kernel names anything from these, as a test confirms, so rewording a message compiles nothing anew.
BEYOND_KERNELS = ("engine.language", "engine.model", "engine.control")

_GRACE = 7 * 86_400  # seconds for which another version's kernels stay, in case it is installed beside this one
_IMPORT = re.compile(r"^from (engine[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folder() -> Path:
    """Where kernels compiled on this machine are kept."""
    if chosen := os.environ.get("PORTMEND_KERNELS"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache"), "Portmend", "kernels")


class KernelStore:
    """Stands in for one dispatcher's cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._kernel = f"{self._module.rpartition('.')[2]}.{function.__name__}.{_digest(self._module)[:4]}"

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in (SHIPPED, cache_folder()):
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():  # a damaged file is compiled anew
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        folder, content = cache_folder(), serialize.dumps(compiled._reduce())
        draft = folder / f"{self._kernel}-{uuid.uuid4().hex[:12]}.draft"
        with suppress(OSError):  # without a place to keep it, the next start compiles again
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / self._file_name(signature, compiled.codegen))
            for file in folder.glob(f"{self._kernel}-*"):
                if source_stamp(self._module) not in file.name and time.time() - file.stat().st_mtime > _GRACE:
                    file.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        machine = (codegen.magic_tuple(), numba.__version__, sys.version_info[:2])
        return f"{self._kernel}-{source_stamp(self._module)}-{_digest(f'{arguments} {machine}')}.kernel"


@cache
def source_stamp(module: str) -> str:
    """A digest of a module's source and of all it imports from the engine: kernels take in their code and constants."""
    if not _source(module):
        raise FileNotFoundError(f"The source of {module} is missing, so its compiled code cannot be checked.")
    sources, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = source = _source(name)
            for home, names in _IMPORT.findall(source):
                waiting += [home, *(f"{home}.{member}" for member in re.findall(r"\w+", names))]
    return _digest("".join(sources[name] for name in sorted(sources)))


@cache
def _source(module: str) -> str:
    """Empty for a package, for a name inside a module, and for a module that no kernel draws on."""
    if module.startswith(BEYOND_KERNELS):
        return ""
    path = ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text("utf-8") if module.islower() and path.is_file() else ""  # Windows ignores case


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
