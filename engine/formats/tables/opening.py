"""From table files to tables."""

from collections.abc import Iterable, Sequence

from engine.formats.files import File, open_archive
from engine.formats.findings import InputFindings
from engine.formats.tables.delimited import read_delimited
from engine.formats.tables.encoding import choose_code_page, decode_unicode
from engine.formats.tables.other_workbooks import OLE_SIGNATURE, is_other_workbook, read_other_workbook
from engine.formats.tables.table import InputTable
from engine.formats.tables.workbook import read_workbook
from engine.language.text import listing
from engine.model.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def open_tables(files: Sequence[File], findings: InputFindings, known_text: Iterable[str] = ()) -> list[InputTable]:
    """The tables of text files and workbooks, which are told apart by their content.

    The files are read together because a name that is in two of them shows the encoding of one that states none.
    """
    tables: list[InputTable] = []
    texts: dict[File, str] = {}
    undecoded: dict[File, bytes] = {}
    for file in files:
        try:
            data = file.read()
            if data.startswith(OLE_SIGNATURE):
                tables += read_other_workbook(data, None, file.name, findings.checkpoint)
            elif data.startswith(b"PK\x03\x04") or file.suffix in set(WORKBOOK_SUFFIXES) - {".xls"}:  # often text
                archive = open_archive(data, file.name)
                read = read_other_workbook if is_other_workbook(archive) else read_workbook
                tables += read(data, archive, file.name, findings.checkpoint)
            elif (text := decode_unicode(data)) is None:
                undecoded[file] = data
            else:
                texts[file] = text
        except InputError as error:
            findings.problem(str(error))
    if undecoded:
        names = listing([file.name for file in undecoded])
        sample, known = b"\n".join(undecoded.values()), [*texts.values(), *known_text]
        page = choose_code_page(sample, known, names, findings, "encoding")
        texts |= {file: data.decode(page, errors="replace") for file, data in undecoded.items()}
    for file in filter(texts.__contains__, files):
        try:
            tables.append(read_delimited(texts[file], file.name, file.path.stem))
        except InputError as error:
            findings.problem(str(error))
    return tables
