"""Languages from gettext's .po files: those that ship, and those that a ministry drops into a folder."""

import gettext
import io
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from string import Formatter
from typing import Any

from engine.language.current import ENGLISH, Language, NumberStyle, speaking
from engine.language.text import listing, tr, trc, trn
from engine.model.errors import InputError
from engine.resource_files import RESOURCES
from engine.user_folder import user_folder

SHIPPED = RESOURCES / "languages"
MAX_BYTES = 20 * 2**20

_CODE = re.compile(r"[a-z]{2,3}(_[A-Za-z0-9]{2,8})*")


def language_folders() -> list[Path]:
    """A file in a later one takes the place of an earlier one's of the same name."""
    for_everyone = [Path(data, "Portmend", "languages")] if (data := os.environ.get("PROGRAMDATA")) else []
    return [SHIPPED, *for_everyone, user_folder() / "languages"]


def language_files() -> dict[str, Path]:
    """By code, which is the file's name: es.po, zh_CN.po."""
    files = (file for folder in language_folders() for file in sorted(folder.glob("*.po")))
    return {file.stem: file for file in files if _CODE.fullmatch(file.stem)}


def closest_code(wanted: str) -> str | None:
    """'es-MX' gives 'es_MX' if there is such a file and else 'es'; 'zh' gives 'zh_CN'."""
    known = {code.casefold(): code for code in (ENGLISH.code, *language_files())}
    parts = wanted.strip().casefold().replace("-", "_").split("_")
    shorter = ("_".join(parts[:length]) for length in range(len(parts), 0, -1))
    related = (code for key, code in known.items() if key.partition("_")[0] == parts[0])
    return next((known[key] for key in shorter if key in known), next(related, None))


def load_language(wanted: str) -> Language:
    """A message that the file lacks, or whose fields are wrong, stays English."""
    files, code = language_files(), closest_code(wanted)
    if code is None:
        raise InputError(
            tr(
                "There is no language '{code}'. Choose from {codes}, or put its .po file in {folder}.",
                code=wanted[:40],
                codes=listing(sorted({ENGLISH.code, *files}), 30),
                folder=language_folders()[-1],
            )
        )
    if code not in files:
        return ENGLISH
    language = Language(code, _translations(files[code]))
    with speaking(language):
        numbers = NumberStyle(trc("decimal mark", "."), trc("thousands mark", ","))
    return replace(language, numbers=numbers) if numbers.point != numbers.group else language


def language_name(language: Language) -> str:
    """In that language."""
    with speaking(language):
        name = trc("the name of this language, in it", "English")
    return language.code if name == "English" and language.code != ENGLISH.code else name


def faults(entry: Any) -> Iterator[str]:
    """Why a polib entry's translation cannot stand in for its template. A plural's form may leave out the count."""
    wanted = _fields(entry.msgid) | _fields(entry.msgid_plural)
    for form in entry.msgstr_plural.values() if entry.msgid_plural else [entry.msgstr]:
        try:
            found = _fields(form)
        except ValueError:
            yield f"a brace is unmatched in '{form}'"
            continue
        needed = _fields(entry.msgid) & _fields(entry.msgid_plural) - {"count"} if entry.msgid_plural else wanted
        if not needed <= found <= wanted | ({"count"} if entry.msgid_plural else set()):
            yield f"'{form}' should have the fields {sorted(wanted)}"


def _fields(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def _translations(path: Path) -> gettext.GNUTranslations:
    import polib

    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(tr("it is larger than {size} MB", size=MAX_BYTES >> 20))
        # The line break keeps polib from taking a short text for a file's name.
        catalogue = polib.pofile(path.read_text("utf-8-sig") + "\n", encoding="utf-8")
        catalogue.metadata["Content-Type"] = "text/plain; charset=UTF-8"
        wrong = [entry for entry in catalogue.translated_entries() if any(faults(entry))]
        for entry in wrong:
            entry.obsolete = True
        translations = gettext.GNUTranslations(io.BytesIO(catalogue.to_binary()))
        translations.ngettext("", "", 2)
    except (OSError, ValueError, IndexError, ArithmeticError) as error:
        raise InputError(
            tr(
                "The language file {path} could not be read: {cause}. Save it again as UTF-8 from a .po editor.",
                path=path,
                cause=str(error).rstrip("."),
            )
        ) from error
    if wrong:
        logging.getLogger(__name__).warning(
            trn(
                "{count} message in {path} stays English, since its fields differ from the original's: '{example}'",
                "{count} messages in {path} stay English, since their fields differ from the originals', such as "
                "'{example}'",
                len(wrong),
                path=path,
                example=wrong[0].msgid[:80],
            )
        )
    return translations
