"""Bring the template and the shipped .po files up to date with the source: `python -m scripts.translations`.

New messages are added without a translation, and those that the source no longer has are dropped.
"""

import ast
from collections.abc import Container, Iterator
from pathlib import Path
from typing import BinaryIO

import polib
from babel.messages.extract import extract

from engine.formats.catalogues import SHIPPED

ROOT = Path(__file__).resolve().parents[1]
TEMPLATE = SHIPPED / "portmend.pot"
KEYWORDS = {"tr": (1,), "mark": (1,), "trn": (1, 2), "trc": ((1, "c"), 2)}


def source_files() -> list[Path]:
    return sorted((*ROOT.glob("engine/**/*.py"), *ROOT.glob("gui/**/*.py")), key=Path.as_posix)


def _calls(
    file: BinaryIO, keywords: Container[str], *_: object, **__: object
) -> Iterator[tuple[int, str, tuple, list]]:
    """An extraction method for Babel. Its own reads tokens, and misses a sentence among another's fields."""
    calls = [node for node in ast.walk(ast.parse(file.read())) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if isinstance(call.func, ast.Name) and call.func.id in keywords:
            texts = tuple(each.value if isinstance(each, ast.Constant) else None for each in call.args)
            yield call.lineno, call.func.id, texts, []


def source_messages() -> dict[tuple[str | None, str], polib.POEntry]:
    """By context and template, each with the files that use it."""
    entries: dict[tuple[str | None, str], polib.POEntry] = {}
    for path in source_files():
        with path.open("rb") as file:
            for _, message, _, context in extract(_calls, file, KEYWORDS):
                template, plural = (message, "") if isinstance(message, str) else message
                entry = entries.setdefault((context, template), polib.POEntry(msgid=template, msgctxt=context))
                if plural:
                    entry.msgid_plural, entry.msgstr_plural = plural, {0: "", 1: ""}
                if (place := (path.relative_to(ROOT).as_posix(), "")) not in entry.occurrences:
                    entry.occurrences.append(place)
    return entries


def plural_forms(catalogue: polib.POFile) -> int:
    return int(catalogue.metadata["Plural-Forms"].partition(";")[0].partition("=")[2])


def update(path: Path, messages: dict[tuple[str | None, str], polib.POEntry]) -> int:
    """Returns how many messages lack a translation."""
    catalogue = polib.pofile(str(path), wrapwidth=0)
    old = {(entry.msgctxt, entry.msgid, entry.msgid_plural): entry for entry in catalogue}
    catalogue.clear()
    for (context, template), entry in messages.items():
        forms = dict.fromkeys(range(plural_forms(catalogue) if entry.msgid_plural else 0), "")
        empty = polib.POEntry(msgid=template, msgctxt=context, msgid_plural=entry.msgid_plural, msgstr_plural=forms)
        catalogue.append(old.get((context, template, entry.msgid_plural), empty))
    catalogue.save(newline="\n")
    return len(catalogue) - len(catalogue.translated_entries())


def main() -> None:
    messages, template = source_messages(), polib.POFile(wrapwidth=0)
    template.header = "The messages of Portmend. To add a language, see Languages in the manual."
    template.metadata = {"Content-Type": "text/plain; charset=UTF-8", "Plural-Forms": "nplurals=2; plural=(n != 1);"}
    template.extend(messages.values())
    template.save(str(TEMPLATE), newline="\n")
    print(f"{len(messages)} messages")
    for path in sorted(SHIPPED.glob("*.po")):
        print(f"{path.name}: {update(path, messages)} to translate")


if __name__ == "__main__":
    main()
