"""An import with nobody to ask, as a command or a script makes it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from engine.formats.findings import in_order
from engine.formats.importing.opening import open_sources
from engine.formats.importing.pipeline import build
from engine.formats.importing.recipe import Draft, Recipe
from engine.language.text import listing, tr
from engine.model.errors import InputError
from engine.model.project import Project


@dataclass(frozen=True)
class Imported:
    project: Project
    guesses: Mapping[str, str]  # the answer taken for each question that was left open, by its name
    warnings: tuple[str, ...]  # what was left out, and the guesses that may give wrong numbers


def import_files(
    sources: str | Path | Iterable[str | Path],
    base: Project | None = None,
    answers: Mapping[str, str | float] | None = None,
    roles: Mapping[str, str] | None = None,
    columns: Mapping[str, Mapping[str, str]] | None = None,
) -> Imported:
    """What `portmend import` makes of these files, added to `base`. The last three stand for its options."""
    paths = [Path(sources)] if isinstance(sources, str | Path) else [Path(source) for source in sources]
    recipe = Recipe(roles or {}, columns or {}, {key: str(answer) for key, answer in (answers or {}).items()})
    draft = build(open_sources(paths, recipe.answers), recipe, base)
    guesses = {key: question.answer for key, question in draft.findings.questions.items() if not question.answered}
    return Imported(accepted(draft, recipe), guesses, warnings_of(draft))


def accepted(draft: Draft, recipe: Recipe) -> Project:
    """The draft's project. A decision that nothing used is an error too, since it is most likely misspelt."""
    findings = draft.findings
    findings.raise_problems()
    if unasked := [key for key in recipe.answers if key not in findings.questions]:
        raise InputError(
            tr(
                "These files do not raise the question {names}. The questions are: {asked}.",
                names=listing(unasked),
                asked=listing(findings.questions, 40) or tr("none"),
            )
        )
    if unused := [name for name in recipe.kept_classes if name not in draft.classes]:
        raise InputError(
            tr(
                "No link has the class {unused}. The classes are: {names}.",
                unused=listing(unused),
                names=listing(draft.classes, 40),
            )
        )
    assert draft.project
    return draft.project


def warnings_of(draft: Draft) -> tuple[str, ...]:
    doubts = [
        tr("{question} Taken as: {answer}.", question=question.text, answer=question.options[question.answer])
        for question in draft.findings.questions.values()
        if question.ambiguous and not question.answered
    ]
    return (*doubts, *map(str, in_order(draft.findings.warnings)))
