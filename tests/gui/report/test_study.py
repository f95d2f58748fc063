import shlex
from dataclasses import replace

import pytest
from pypdf import PdfReader

from engine.formats.project_file import read_project, write_project
from engine.model import edits
from engine.model.errors import InputError
from engine.model.scenario import Search
from engine.model.study import Design
from engine.presentation.studies.report import study_report
from engine.presentation.studies.results import StudyResults
from engine.studies.runner import run_study
from gui.report.pdf import lay_out
from main import main

NAME = "Наводнение <b>&"


def write_study_report(project, study, path):
    lay_out(project, study_report(StudyResults(study, project))).write(path)


@pytest.fixture(scope="module")
def project(example):
    return replace(example, hazards=(replace(example.hazards[0], name=NAME), *example.hazards[1:]))


@pytest.fixture(scope="module")
def study(project):
    search = Search("pso", seed=7, particles=4, iterations=3)
    return run_study(project, Design("growth", (3000, 4000.5), (NAME, "freeze"), 2, "ue", (0, 0.125, 3), 0.7, search))


def test_the_report_keeps_names_warns_and_its_command_repeats_the_study(project, study, tmp_path):
    write_study_report(project, study, tmp_path / "a.pdf")
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages).split())
    assert NAME in text and "Too much even undamaged" in text and "intervals are rough" in text

    path = tmp_path / "a.portmend"
    write_project(project, path)
    flags = shlex.split(text.partition("portmend study NETWORK")[2].partition(" Data ")[0])
    assert main(["study", str(path), *flags, "--save", str(path), "--pdf", str(tmp_path / "b.pdf")]) == 0
    assert read_project(path).studies == (study,)
    assert len(PdfReader(tmp_path / "b.pdf").pages) == len(PdfReader(tmp_path / "a.pdf").pages)


def test_an_outdated_study_is_not_reported(project, study, tmp_path):
    with pytest.raises(InputError, match="outdated"):
        write_study_report(edits.change_links(project, ["1"], cost=1.0), study, tmp_path / "a.pdf")
    assert not list(tmp_path.iterdir())
