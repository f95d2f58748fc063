"""What a new solution keeps of the one that it replaces."""

from dataclasses import replace

from engine.model.results import Solution

MOST_KEPT = 5  # each holds the traffic on every link, so more would swell the project's file


def succeeding(stored: Solution | None, new: Solution) -> Solution:
    """The new solution with the earlier plans. A bound holds for any plan, so the same question keeps its proof."""
    if stored is None:
        return new
    earlier = [_slimmed(stored), *stored.earlier]
    proofs = (each.proof for each in earlier if each.fingerprint == new.fingerprint and each.proof)
    others = [each for each in earlier if not _same_answer(each, new)]
    return replace(new, proof=new.proof or next(proofs, None), earlier=tuple(others[:MOST_KEPT]))


def _same_answer(one: Solution, other: Solution) -> bool:
    return one.fingerprint == other.fingerprint and one.recovered.plan == other.recovered.plan


def _slimmed(solution: Solution) -> Solution:
    """With its plan, that plan's traffic and its proof."""
    before, damaged = (replace(each, links={}, service={}) for each in (solution.before, solution.damaged))
    dropped: dict = {"history": (), "explanation": None, "baselines": {}, "alternatives": {}, "earlier": ()}
    return replace(solution, before=before, damaged=damaged, **dropped)
