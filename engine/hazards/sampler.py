"""From a hazard to the losses of its scenarios."""

import hashlib
from functools import cached_property

import numpy as np

from engine.hazards.events import Event
from engine.hazards.exposure import expose
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.fingerprints import added_inputs
from engine.model.hazard import Hazard
from engine.model.network import Network


class Sampler:
    """A hazard laid over a network. Safe to share between threads.

    A scenario depends on the seed, the hazard's name and its own number, and on no other draw.
    """

    def __init__(self, network: Network, hazard: Hazard) -> None:
        self.hazard = hazard
        # Sorted, so that the order of the network's rows changes no draw.
        links = [link for _, link in sorted(network.links.items()) if link.mode in hazard.modes]
        live = {number: variant for number, variant in enumerate(hazard.variants) if variant.weight > 0}
        name = hazard.name
        if not live:
            raise InputError(tr("Hazard '{name}' has no variant with a weight above 0. Add one.", name=name))
        if not links:
            raise InputError(tr("Hazard '{name}' is limited to modes that no link has. Add a mode to it.", name=name))
        if not hazard.return_periods and any(variant.return_period for variant in live.values()):
            raise InputError(
                tr("Only some variants of hazard '{name}' have a return period. Give one to all or to none.", name=name)
            )
        self.exposures = {}  # by the variant's place in the hazard
        for number, variant in live.items():
            try:
                self.exposures[number] = expose(hazard, variant, network, links)
            except InputError as error:
                raise InputError(
                    tr("Hazard '{name}', variant {number}: {cause}", name=name, number=number + 1, cause=error.text)
                ) from error
        self._exposures = list(self.exposures.values())
        self.ids = [link.id for link in links]
        if not self.reach:
            raise InputError(tr("Hazard '{name}' can damage no link. Check its maps and its curves.", name=name))
        shares = hazard.chances if hazard.return_periods else [variant.weight for variant in hazard.variants]
        weights = np.array([shares[number] for number in live], dtype=np.float64)
        self._chances = weights / weights.sum()
        self._name = int.from_bytes(hashlib.sha256(ascii(hazard.name).encode()).digest()[:8])

    @cached_property
    def reach(self) -> list[str]:
        """The links that some scenario can damage."""
        return [self.ids[place] for place in np.unique(np.concatenate([each.reach for each in self._exposures]))]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the draws and their slowdown. A place or a mode counts only where it changes them."""
        variants = [([self.ids[place] for place in each.reach], each.key) for each in self._exposures]
        inputs = self._name, float(self.hazard.slowdown), self._chances.tolist(), variants
        added = [each for part in (self.hazard, *self.hazard.variants) if (each := added_inputs(part))]
        return hashlib.sha256(ascii((*inputs, *added)).encode()).hexdigest()

    def losses(self, seed: int, index: int) -> dict[str, float]:
        """The capacity that each link has lost on the first day of a scenario."""
        rng = np.random.default_rng(self._stream(seed, index, 0))
        event = self._exposures[rng.choice(len(self._exposures), p=self._chances)].draw(rng)
        losses = sorted(zip(event.links.tolist(), event.first_loss.tolist(), strict=True))
        return {self.ids[place]: lost for place, lost in losses if lost > 0}

    def event(self, seed: int, series: int, variant: int, index: int) -> Event:
        """Of one variant. Each `series` is independent of the others, and of the scenarios."""
        rng = np.random.default_rng(self._stream(seed, index, 2 + series, variant))
        return self.exposures[variant].draw(rng).without_unharmed()

    def search_seed(self, seed: int, index: int) -> int:
        """A seed for this scenario's search, so that the searches' errors are independent too."""
        return int(self._stream(seed, index, 1).generate_state(1)[0] >> 1)

    def _stream(self, seed: int, index: int, *purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(seed, spawn_key=(self._name, index, *purpose))
