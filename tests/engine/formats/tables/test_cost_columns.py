"""Sections, repair times, protection and shortfall costs in tables."""

from dataclasses import replace

import pytest

from engine.formats.sources import load, load_damage, write_network
from engine.model.errors import InputError
from tests.import_support import NETWORK, TABLES, imported, network_of, write_files

PRICED = replace(
    NETWORK,
    nodes={**NETWORK.nodes, "007": replace(NETWORK.nodes["007"], shortfall_cost=700.0, weight=12.0)},
    links={
        **NETWORK.links,
        "L1": replace(
            NETWORK.links["L1"],
            section="Coast",
            repair_days=12.5,
            protection_cost=80,
            protection=0.75,
            assumed=("cost",),
        ),
        "L2": replace(NETWORK.links["L2"], section="Coast"),
    },
    settings=replace(NETWORK.settings, shortfall_cost=500.0, period_days=7.0),
    shortfall_costs={("Port", "5414342274"): 900.0},
)


@pytest.mark.parametrize("kind", ["tables", "workbook", "gmns"])
def test_every_column_is_written_and_read_back(tmp_path, kind):
    path = tmp_path / "network.xlsx" if kind == "workbook" else tmp_path
    write_network(PRICED, path, kind)
    assert network_of(imported(path)) == PRICED
    assert kind == "gmns" or load(path).network == PRICED


def test_plain_tables_keep_the_time_aim(tmp_path):
    write_files(tmp_path, **TABLES)
    for project in (load(tmp_path), imported(tmp_path).project):
        assert (project.scenario.aim, project.scenario.steps) == ("time", 0)


def test_rows_of_one_pair_get_their_mean_shortfall_cost(tmp_path):
    demand = "origin,destination,volume,shortfall_cost\nPort,007,30,100\nPort,007,10,500\nPort,5414342274,5,"
    assert load(write_files(tmp_path, **TABLES | {"demand": demand})).network.shortfall_costs == {("Port", "007"): 200}


def test_days_come_with_the_damage_in_any_unit(tmp_path):
    write_files(tmp_path, damage="link,loss,days\nL1,1,14\nL2,0.5,\n03,0,9", weeks="link,loss,days (weeks)\nL1,1,2")
    assert load_damage(tmp_path / "damage.csv", NETWORK).days == {"L1": 14}
    assert load_damage(tmp_path / "weeks.csv", NETWORK).days == {"L1": 14}
    base = load(write_files(tmp_path / "network", **TABLES))
    assert imported(tmp_path / "damage.csv", base=base).project.scenario.days == {"L1": 14}


def test_a_section_stands_for_its_links_which_share_its_days(tmp_path):
    damage = load_damage(write_files(tmp_path, damage="link,loss,days\nCoast,1,10") / "damage.csv", PRICED)
    assert damage.losses == {"L1": 1, "L2": 1}
    assert damage.days == pytest.approx({"L1": 32500 / 5450.5, "L2": 22005 / 5450.5})


def test_bad_days_and_periods_are_placed(tmp_path):
    with pytest.raises(InputError, match="row 2, column days: -3 is below zero"):
        load_damage(write_files(tmp_path, damage="link,loss,days\nL1,1,-3") / "damage.csv", NETWORK)
    with pytest.raises(InputError, match="row 5, column value: The period is 0"):
        load(write_files(tmp_path, **TABLES | {"settings": [*TABLES["settings"], ["period_days", 0]]}))
