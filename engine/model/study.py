"""A study and its finished scenarios."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Study:
    name: str
