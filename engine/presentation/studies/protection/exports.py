"""The files that a protection study can be saved as."""

from engine.formats.result_layers import LAYER_SUFFIXES, write_layers
from engine.formats.sheet import Sheet
from engine.language.text import mark
from engine.presentation.exports import Destination, Export, Work, as_docx, as_table
from engine.presentation.studies.exports import report_export, workbook_export
from engine.presentation.studies.protection.assumptions import assumption_table
from engine.presentation.studies.protection.describe import describe_protection
from engine.presentation.studies.protection.report import protection_report
from engine.presentation.studies.protection.results import ProtectionResults
from engine.presentation.studies.protection.tables import cash_flow_table, link_table
from engine.presentation.tables import Table


def protection_tables(results: ProtectionResults) -> list[Table]:
    by_year = [cash_flow_table(results, results.advised)] if results.advised else []
    return [*describe_protection(results).tables, *by_year, _links_at_stake(results), assumption_table(results)]


def _links_at_stake(results: ProtectionResults) -> Table:
    """Those that are exposed or in a list; the recommended first."""
    study, advised = results.study, set(results.advised.links if results.advised else ())
    listed = {link for each in study.portfolios for link in each.links}
    wanted = advised | listed | {link.id for link in (results.setup.exposed if results.setup else ())}
    return link_table(
        results, sorted(filter(wanted.__contains__, results.network.links), key=lambda link: link not in advised)
    )


def _layers(results: ProtectionResults, to: Destination) -> Work:
    network = results.network
    nodes = Sheet("", ["node", "name"], [])
    return lambda stop: write_layers(network, link_table(results, list(network.links)).sheet(), nodes, to.path)


PROTECTION_EXPORTS: tuple[Export[ProtectionResults], ...] = (
    report_export(protection_report),
    Export(
        "docx",
        "the report's first page, to edit in Word",
        mark("&Brief (Word)…"),
        "file-pen",
        mark("{name}"),
        (".docx",),
        as_docx(lambda results: (results.project, protection_report(results))),
    ),
    workbook_export(protection_tables),
    Export(
        "csv",
        "each exposed link's expected loss, and the lists that hold it",
        mark("&Links (CSV)…"),
        "table",
        mark("{name}"),
        (".csv",),
        as_table(_links_at_stake),
        any_suffix=True,
    ),
    Export(
        "layers",
        "the same for QGIS: .gpkg or .geojson",
        mark("Results for &QGIS…"),
        "layers",
        mark("{name}"),
        LAYER_SUFFIXES,
        _layers,
    ),
)
