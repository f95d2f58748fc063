import contextlib
import json
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats import codec, project_file
from engine.formats.project_file import read_project, write_project
from engine.model.errors import InputError
from engine.model.project import Project
from engine.model.results import Proof
from engine.studies.protection.setup import current_setup
from engine.studies.setup import current_samplers
from tests.support import ROOT, random_network, random_scenario

SAMPLE = ROOT / "tests" / "engine" / "formats" / "version_1.portmend"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("projects") / "a.portmend"


def altered(path, change):
    content = json.loads(SAMPLE.read_bytes())
    change(content)
    path.write_text(json.dumps(content))
    return path


def test_the_sample_of_version_1_opens_whole():
    project = read_project(SAMPLE)
    solution = project.current_solution
    assert solution.recovered.total_time == pytest.approx(53_740.38, abs=0.01)
    assert solution.proof.lower_bound <= solution.recovered.total_time
    assert solution.history and solution.explanation.without and solution.baselines and solution.alternatives
    variants = {type(variant).__name__ for hazard in project.hazards for variant in hazard.variants}
    assert variants == {"RandomLinks", "NamedLinks", "Epicentre", "Warehouses", "Area"}
    assert len({study.design.kind for study in project.studies}) == 7
    assert all(sample.trials for study in project.studies for sample in study.samples)
    assert project.picture.data.startswith(b"\x89PNG")
    assert project.backdrops[0].polygons and project.backdrops[0].lines
    assert project.network.nodes["Port"].name == "Λιμάνι 港"
    assert project.network.links["1"].bends == ((200.0, 260.0),)
    assert project.scenarios[-1].pins
    assert all(current_samplers(study, project) for study in project.studies)


def test_the_sample_of_version_2_opens_whole():
    project = read_project(SAMPLE.with_stem("version_2"))
    network, solution, schedule = project.network, project.current_solution, project.current_schedule
    assert solution.recovered.total_cost == pytest.approx(1_059_954.11, abs=0.01)
    assert solution.proof and solution.explanation.shortfall_trials and solution.scenario.steps == 4
    assert (schedule.jobs[0].start, schedule.jobs[0].end, schedule.scenario.works.first_date) == (3, 15, "2027-03-01")
    assert [network.shortfall_cost(("Port", f"Warehouse {number}")) for number in (1, 2, 3)] == [3000, 4000, 2500]
    assert (network.links["16"].section, network.links["16"].assumed) == ("Hill road", ("repair_days",))
    assert project.hazards[1].variants[1].depth == {"6": 1.5, "14": 0.75} and project.demand_rule.mean_haul == 12
    assert project.assumptions == ("Hill road and 2 more",) and project.assumptions[0].wording.fields["count"] == 2
    assert current_samplers(project.studies[0], project) and current_setup(project.protection, project)


def test_saving_again_changes_no_byte(path):
    project = read_project(SAMPLE)
    write_project(project, path)
    first = path.read_bytes()
    assert read_project(path) == project
    write_project(read_project(path), path)
    assert path.read_bytes() == first


@given(st.integers(0, 1000), st.text(st.characters(exclude_categories=["Cs"])))
def test_any_project_comes_back_the_same(path, seed, title):
    network = random_network(seed, nodes=6 + seed % 200, varied=True)
    project = Project(network, (random_scenario(seed, network, 3),), title=title + "\udc80")
    write_project(project, path)
    assert read_project(path) == project
    assert list(read_project(path).network.links) == list(network.links)


def test_an_infinite_result_does_not_prevent_saving():
    proof = Proof(math.inf, True, 0.0)
    assert codec.decode(Proof, json.loads(json.dumps(codec.encode(proof), allow_nan=False))) == proof


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_project_saved_by_notepad_opens(path, encoding):
    path.write_bytes(SAMPLE.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_project(path) == read_project(SAMPLE)


@given(st.floats(0, 0.9999) | st.floats(0, 0.0005))
def test_a_truncated_file_is_called_damaged(path, share):
    whole = SAMPLE.read_bytes().rstrip()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"damaged: it (ends too early|is empty)"):
        read_project(path)


@pytest.mark.parametrize(
    "data",
    [b"id,kind\n", b"PK\x03\x04\xff\xfe", b'{"type": "FeatureCollection"}', pytest.param(b"[" * 99_999, id="deep")],
)
def test_a_foreign_file_is_called_foreign(path, data):
    path.write_bytes(data)
    with pytest.raises(InputError, match="not a Portmend project"):
        read_project(path)


def test_a_newer_file_asks_for_an_update(path):
    with pytest.raises(InputError, match="newer Portmend"):
        read_project(altered(path, lambda content: content.update(version=99, project="anything")))


def test_an_older_file_is_upgraded(monkeypatch):
    monkeypatch.setattr(project_file, "UPGRADES", (lambda data: {**data, "title": "upgraded"},))
    monkeypatch.setattr(project_file, "FORMAT_VERSION", 2)
    assert read_project(SAMPLE).title == "upgraded"


def test_a_field_added_later_takes_its_default(path):
    altered(path, lambda content: content["project"]["network"]["links"]["columns"].pop("road_class"))
    assert {link.road_class for link in read_project(path).network.links.values()} == {""}


def test_the_size_limit_holds_both_ways(path, example, monkeypatch):
    write_project(example, path)
    monkeypatch.setattr(project_file, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="limit"):
        read_project(SAMPLE)
    with pytest.raises(InputError, match="limit"):
        write_project(replace(example, title=example.title + " and more"), path)
    assert read_project(path) == example


def test_results_that_miss_a_link_are_refused(path):
    def rename(content):
        for solution in content["project"]["solutions"]["columns"]["recovered"]:
            solution["links"]["keys"][0] = "other"

    with pytest.raises(InputError, match="do not fit the network"):
        read_project(altered(path, rename))


@given(st.randoms(use_true_random=False), st.sampled_from([None, -1, 10**400, "nan", "x", [], {}, [[]], True, 0.5]))
def test_an_altered_file_gives_a_project_or_a_message(path, random, value):
    def change(part):
        while True:
            key = random.choice(list(part) if isinstance(part, dict) else range(len(part)))
            if not (part[key] and isinstance(part[key], dict | list)) or random.random() < 0.1:
                part[key] = value
                return
            part = part[key]

    with contextlib.suppress(InputError):
        assert isinstance(read_project(altered(path, change)), Project)
