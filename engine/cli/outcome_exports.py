"""The export flags that `solve` and `assign` share."""

import argparse
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from engine.cli.console import interruptible
from engine.cli.exports import OldExport as Export
from engine.cli.exports import add_csv_style_argument, csv_style, file_ending_in
from engine.control import Stop
from engine.formats.result_layers import LAYER_SUFFIXES, write_layers
from engine.formats.result_tables import trip_sheet
from engine.formats.sheet import write_sheet
from engine.model.project import Project
from engine.model.results import Outcome


def add_export_arguments(parser: argparse.ArgumentParser, csv_holds: str, map_shows: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    group.add_argument("--csv", type=Path, metavar="FILE", help=csv_holds)
    group.add_argument("--xlsx", type=file_ending_in(".xlsx"), metavar="FILE", help="all results as a workbook")
    group.add_argument(
        "--times", type=Path, metavar="FILE", help="times by origin and destination, as CSV or as an .xlsx workbook"
    )
    add_csv_style_argument(group)
    group.add_argument(
        "--layers", type=file_ending_in(*LAYER_SUFFIXES), metavar="FILE", help="results for QGIS: .gpkg or .geojson"
    )
    group.add_argument("--map", type=file_ending_in(".png", ".svg"), metavar="FILE", help="the map: .png or .svg")
    group.add_argument(
        "--map-shows",
        choices=("damage", "repair", "flow", "congestion"),
        default=map_shows,
        help=f"what the map's links are drawn by ({map_shows})",
    )
    return group


def export_targets(args: argparse.Namespace) -> list[Path | None]:
    return [args.csv, args.xlsx, args.times, args.layers, args.map]


def outcome_exports(
    args: argparse.Namespace, project: Project, outcome: Outcome, others: Mapping[str, Outcome] | None = None
) -> list[Export]:
    """Times, layers and map for an outcome of the project's active scenario."""
    network = project.network

    def write_times(path: Path, stop: Stop) -> None:
        from engine.recovery.journeys import journeys

        sheet = trip_sheet(network, project.scenario, outcome.plan, partial(journeys, network, stop=stop))
        write_sheet(sheet, path, csv_style(args), stop)

    return [
        (args.layers, lambda path: write_layers(network, outcome, path, others)),
        (args.map, lambda path: args.painters.outcome_map(project, outcome, args.map_shows, path)),
        (args.times, lambda path: interruptible(partial(write_times, path))),
    ]
