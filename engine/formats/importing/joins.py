"""Columns from a second table, added to the links that share a key with its rows."""

from collections.abc import Sequence
from dataclasses import replace

from engine.formats.findings import InputFindings
from engine.formats.importing.recipe import Source
from engine.formats.tables.fields import FIELDS, heading_key
from engine.formats.tables.ids import loose
from engine.formats.tables.mapping import DBF_NAME_LENGTH
from engine.formats.tables.table import InputColumn, InputTable
from engine.language.text import listing, tr

_ID_KEYS = FIELDS["links"][0].keys


def guess_key(links: Source, table: InputTable, heading: str | None = None) -> tuple[str, str] | None:
    """A column of the links and one of `table` (or else `heading`) that seem to hold the same ids."""
    best, most = None, 0.0
    for own, own_column in links.table.columns.items():
        for other in [heading] if heading else table.columns:
            ids = own == links.columns.get("id") and heading_key(other) in _ID_KEYS
            cut_short = DBF_NAME_LENGTH in (len(own), len(other)) and own[:DBF_NAME_LENGTH] == other[:DBF_NAME_LENGTH]
            if not (heading or ids or heading_key(own) == heading_key(other) or cut_short):
                continue
            own_keys, other_keys = _keys(own_column), _keys(table.columns[other])
            shared = len(set(own_keys) & set(other_keys) - {""})
            # A key tells apart a good part of the rows on one side at least.
            if shared > most and (heading or shared >= 0.3 * len(own_keys) or shared >= 0.8 * len(other_keys)):
                best, most = (own, other), shared
    return best


def join(tables: Sequence[Source], links: Sequence[Source], findings: InputFindings) -> None:
    """Give each table's columns to the links that they fit best."""
    for source in tables:
        if not links or not source.table.columns:
            message = tr("Its columns can only be joined to links of the same import. Add those, or leave it out.")
            findings.problem(message, source.table.place())
            continue
        guesses = [(target, guess_key(target, source.table, source.columns.get("key"))) for target in links]
        target, keys = next((guess for guess in guesses if guess[1]), guesses[0])
        own, other = keys or ("", source.columns.get("key", ""))
        if not other or not target.table.columns:
            message = tr("No column seems to match one of {name}. Choose the matching column.", name=target.name)
            findings.problem(message, source.table.place())
            continue
        source.columns["key"] = other
        own = findings.choose(
            f"{source.name}:joins_to",
            tr(
                "Which column of {links} matches '{column}' of {table}?",
                links=target.name,
                column=other,
                table=source.name,
            ),
            {heading: heading for heading in target.table.columns},
            own or next(iter(target.table.columns)),
        )
        findings.absorb(source.table.findings)
        target.table = _joined(target.table, own, source.table, other, findings)


def _joined(links: InputTable, own: str, table: InputTable, other: str, findings: InputFindings) -> InputTable:
    first: dict[str, int] = {}
    keys, own_keys = _keys(table.columns[other]), _keys(links.columns[own])
    for index, key in enumerate(keys):
        if key:
            first.setdefault(key, index)
    matches = [first.get(key) for key in own_keys]
    place, wanted = table.columns[other].place(), set(own_keys) - {""}
    if not first.keys() & wanted:
        findings.problem(
            tr("No value matches one in column {own} of {source}. Choose other columns.", own=own, source=links.source),
            place,
        )
        return links
    if lacking := [str(links.rows[index]) for index, match in enumerate(matches) if match is None]:
        findings.warn(
            tr("No row matches these rows of {source}: {names}.", source=links.source, names=listing(lacking)), place
        )
    if unused := [str(table.rows[index]) for index, key in enumerate(keys) if key not in wanted]:
        findings.warn(tr("These rows match no link, and are not used: {names}.", names=listing(unused)), place)
    if repeats := [str(table.rows[index]) for index, key in enumerate(keys) if key in wanted and first[key] != index]:
        findings.warn(
            tr("These rows repeat the key of an earlier one, which is used: {names}.", names=listing(repeats)), place
        )
    columns = dict(links.columns)
    rows = [0 if match is None else table.rows[match] for match in matches]
    for heading, column in table.columns.items():
        if heading != other:
            cells = ["" if match is None else column.cells[match] for match in matches]
            name = f"{table.name}: {heading}" if heading in columns else heading
            columns[name] = InputColumn(heading, cells, column.source, rows, column.separator)
    return replace(links, columns=columns)


def _keys(column: InputColumn) -> list[str]:
    return [loose(text) for text in column.texts()]
