"""What all TNTP files share: tags at the top, comments after a tilde, and rows of numbers."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from engine.formats.files import file_at, require_table_size
from engine.formats.findings import MOST_PRINTED, InputFindings, InputPlace
from engine.language.text import tr
from engine.model.errors import InputError

_TAG = re.compile(r"<([^<>]*)>(.*)")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII | re.IGNORECASE)
_NODE = re.compile(r"(\d{1,30})(\.0*)?", re.ASCII)


@dataclass
class TntpFile:
    name: str
    findings: InputFindings
    tags: dict[str, tuple[int, str]] = field(default_factory=dict)  # line and value
    comments: list[str] = field(default_factory=list)  # those above the first row
    rows: list[tuple[int, str]] = field(default_factory=list)  # with their line numbers

    def place(self, line: int | None = None) -> InputPlace:
        return InputPlace(self.name if line is None else tr("{file}, line {line}", file=self.name, line=str(line)))

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Record an InputError as a problem of this line and go on, until there are too many to print."""
        try:
            yield
        except InputError as error:
            self.findings.problem(str(error), self.place(line))
            if len(self.findings.problems) >= MOST_PRINTED:
                self.findings.raise_problems()

    def tag(self, name: str) -> float | None:
        line, value = self.tags.get(name, (0, ""))
        if value:
            with self.at(line):
                return amount(value, f"<{name}>")
        return None


def open_text(path: Path, findings: InputFindings) -> TntpFile:
    data = file_at(path).read()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    content = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in content:
        raise InputError(tr("{name} is not a text file. Choose a TNTP file.", name=path.name))
    require_table_size(max(content.count("\n"), content.count("\r")), content.count(";"), path.name)
    text = TntpFile(path.name, findings)
    for number, line in enumerate(re.split(r"\r\n|\r|\n", content.replace('"', "")), start=1):
        row, tilde, comment = line.partition("~")
        if tag := _TAG.match(line.strip()):
            name = " ".join(tag[1].upper().split())
            text.tags[name] = (
                number,
                tag[2].strip() if name == "ORIGINAL HEADER" else tag[2].split("~")[0].strip("; \t"),
            )
        elif row.replace(";", "").replace("\x1a", "").strip():
            text.rows.append((number, row))
        elif tilde and not text.rows:
            text.comments.append(comment)
    return text


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def number(word: str, column: str) -> float:
    """`column` is the value's name in TNTP."""
    if is_number(word):
        return float(word)
    if not word:
        raise InputError(tr("'{column}' is empty. Enter a number.", column=column))
    if "," in word:
        raise InputError(
            tr(
                "'{column}' is '{word}'. Write it with a decimal point and no thousands marks.",
                column=column,
                word=word[:30],
            )
        )
    raise InputError(tr("'{column}' is '{word}'. Enter a number.", column=column, word=word[:30]))


def amount(word: str, column: str, infinite: bool = False) -> float:
    value = number(word, column)
    if value < 0 or (value == math.inf and not infinite):
        raise InputError(tr("'{column}' is {word}. Enter a number of 0 or more.", column=column, word=word[:30]))
    return value


def node_number(word: str, column: str) -> int:
    if match := _NODE.fullmatch(word):
        return int(match[1])
    raise InputError(tr("'{column}' is '{word}'. Enter a node's number.", column=column, word=word[:30]))
