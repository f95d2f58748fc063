"""A hazard: the kinds of disaster it can bring, and how likely each is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hazard:
    name: str

    def with_links(self, renamed: dict[str, str | None]) -> "Hazard":
        return self
