"""What reading turned up: problems, warnings, guesses, and the choices that are the analyst's to make."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from engine.language.text import listing, prose, tr, trn
from engine.model.errors import Cancelled, InputError

if TYPE_CHECKING:
    from engine.control import Stop

MOST_PRINTED = 200


@dataclass(frozen=True, slots=True)
class InputPlace:
    source: str = ""
    row: int | None = None  # as a spreadsheet or a GIS counts it
    column: str = ""

    def __str__(self) -> str:
        row = self.row and tr("row {row}", row=str(self.row))
        parts = self.source, row, self.column and tr("column {column}", column=self.column)
        return listing(part for part in parts if part)


NOWHERE = InputPlace()


@dataclass(frozen=True, slots=True)
class Finding:
    message: str
    place: InputPlace = NOWHERE

    def __str__(self) -> str:
        return (
            tr("{place}: {message}", place=self.place, message=self.message) if self.place != NOWHERE else self.message
        )


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    answer: str  # the analyst's, or else the best guess
    answered: bool
    options: Mapping[str, str] = field(default_factory=dict)  # the label of each answer; empty if it is typed
    ambiguous: bool = False  # the files allow two readings, and the wrong one gives wrong numbers
    numeric: bool = False
    several: bool = False  # any number of the options may be chosen


def translated(options: Mapping[str, str]) -> dict[str, str]:
    """Options whose labels are marked templates."""
    return {answer: tr(label) for answer, label in options.items()}


def joined(chosen: Iterable[str]) -> str:
    """Several options as one answer."""
    return ";".join(option.replace(";", ";;") for option in chosen)


def parted(answer: str) -> list[str]:
    return [option.strip().replace(";;", ";") for option in re.findall(r"(?:[^;]|;;)+", answer) if option.strip()]


class InputFindings:
    """Collects everything, so that all problems can be shown at once.

    A strict reading makes a problem of what is ambiguous. Any other goes on with its best guess.
    """

    def __init__(
        self, answers: Mapping[str, str] | None = None, strict: bool = False, stop: "Stop | None" = None
    ) -> None:
        self.answers = answers or {}
        self.strict = strict
        self._stop = stop
        self.problems: list[Finding] = []  # these stop the import
        self.warnings: list[Finding] = []  # something was left out, or is doubtful
        self.notes: list[Finding] = []  # something was worked out
        self.questions: dict[str, Question] = {}

    def checkpoint(self) -> None:
        """End a long reading whose findings are no longer wanted."""
        if self._stop and self._stop.requested:
            raise Cancelled

    def quietly(self) -> "InputFindings":
        """For a first look, whose findings are thrown away."""
        return InputFindings(self.answers, stop=self._stop)

    def problem(self, message: str, place: InputPlace = NOWHERE) -> None:
        self.problems.append(Finding(message, place))

    def warn(self, message: str, place: InputPlace = NOWHERE) -> None:
        self.warnings.append(Finding(message, place))

    def note(self, message: str, place: InputPlace = NOWHERE) -> None:
        self.notes.append(Finding(message, place))

    def choose(self, key: str, text: str, options: Mapping[str, str], guess: str, ambiguous: bool = False) -> str:
        """The analyst's choice among `options`, or else the guess."""
        answer = self.answers.get(key, guess)
        if answer not in options:
            self.problem(
                tr(
                    "'{answer}' does not answer '{key}'. {text} Use one of: {names}.",
                    answer=answer,
                    key=key,
                    text=text,
                    names=", ".join(options),
                )
            )
            answer = guess
        self.questions[key] = Question(key, text, answer, key in self.answers, options, ambiguous)
        return answer

    def resolve(
        self, key: str, text: str, options: Mapping[str, str], guess: str, place: InputPlace, remedy: str
    ) -> str:
        """Settle something that the files leave open. `remedy` says how to write them so that they do not."""
        if self.strict:
            self.problem(prose([text, remedy]), place)
            return guess
        return self.choose(key, str(Finding(text, place)), options, guess, ambiguous=True)

    def agree(self, key: str, text: str, guess: bool, ambiguous: bool = False) -> bool:
        return self.choose(key, text, {"yes": tr("Yes"), "no": "No"}, "yes" if guess else "no", ambiguous) == "yes"

    def enter(self, key: str, text: str, guess: str) -> str:
        answer = self.answers.get(key, guess).strip()
        self.questions[key] = Question(key, text, answer, key in self.answers)
        return answer

    def tick(self, key: str, text: str, options: Mapping[str, str], guess: Iterable[str]) -> list[str]:
        """The caller checks the answer, which may name the options in other ways."""
        answer = self.answers.get(key, joined(guess))
        self.questions[key] = Question(key, text, answer, key in self.answers, options, several=True)
        return parted(answer)

    def amount(self, key: str, text: str, guess: float) -> float:
        try:
            value = float(self.answers.get(key, guess))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            self.problem(
                tr(
                    "'{answer}' does not answer '{key}'. Enter a number of 0 or more.",
                    answer=self.answers.get(key),
                    key=key,
                )
            )
            value = guess
        self.questions[key] = Question(key, text, f"{value:.12g}", key in self.answers, numeric=True)
        return value

    def absorb(self, other: "InputFindings") -> None:
        self.problems += other.problems
        self.warnings += other.warnings
        self.notes += other.notes
        self.questions.update(other.questions)

    def raise_problems(self) -> None:
        if len(self.problems) == 1:
            raise InputError(str(self.problems[0]))
        if self.problems:
            lines = [f"- {problem}" for problem in in_order(self.problems)[:MOST_PRINTED]]
            if len(self.problems) > MOST_PRINTED:
                lines.append(trn("... and {count} more.", "... and {count} more.", len(self.problems) - MOST_PRINTED))
            heading = trn("{count} problem was found:", "{count} problems were found:", len(self.problems))
            raise InputError("\n".join([heading, *lines]))


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """File by file and row by row, as one would correct them."""
    return sorted(findings, key=lambda finding: (finding.place.source, finding.place.row or 0))
