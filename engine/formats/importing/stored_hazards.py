"""Hazard maps as the project's hazards, for studies. The maps for several return periods are one hazard."""

from collections.abc import Sequence
from dataclasses import replace

from engine.formats.findings import InputFindings
from engine.formats.importing.exposure import Lines, expose
from engine.formats.importing.hazard_maps import HazardMap
from engine.formats.importing.intensities import stated_measure
from engine.formats.importing.recipe import Draft
from engine.language.text import tr, trn
from engine.model.edits import fresh_name
from engine.model.hazard import Hazard, IntensityMap, NamedLinks, Variant
from engine.model.project import Project
from engine.model.scenario import SLOWDOWNS


def add_hazards(project: Project, maps: Sequence[HazardMap], draft: Draft) -> Project:
    """A single event that gives only losses stays a scenario, since a study could add nothing to it."""
    hazards = {hazard.name: hazard for hazard in project.hazards}
    families: dict[tuple[str, str], list[HazardMap]] = {}
    for one in maps:
        families.setdefault((one.family, one.measure.kind) if one.return_period else (one.label, ""), []).append(one)
    for family in families.values():
        first, variants = family[0], [_variant(one, project, draft.findings) for one in family]
        periods = [one.return_period for one in family]
        if len(set(periods)) < len(periods):
            message = tr("Two maps of one hazard have the same return period. Correct it, or leave one out.")
            draft.findings.problem(message, first.source.table.place())
            continue
        if not first.return_period and isinstance(variants[0], NamedLinks):
            continue
        name = first.title
        if first.return_period and name in hazards and hazards[name].return_periods:
            kept = [variant for variant in hazards[name].variants if variant.return_period not in periods]
            hazard = replace(hazards[name], variants=tuple(sorted(kept + variants, key=lambda v: v.return_period or 0)))
        else:
            name = fresh_name(hazards, name, first=2) if name in hazards else name
            hazard = Hazard(name, tuple(variants), SLOWDOWNS["earthquake" if first.is_earthquake else "attack"])
        hazards[name] = hazard
        count = len(hazard.variants)
        draft.summary.append(
            trn("the hazard '{name}' with {count} map", "the hazard '{name}' with {count} maps", count, name=name)
        )
    return replace(project, hazards=tuple(hazards.values()))


def _variant(one: HazardMap, project: Project, findings: InputFindings) -> Variant:
    """Intensities, for the hazard's curves to turn into damage, unless the analyst has stated the losses."""
    period, kind = one.return_period or None, one.measure.kind
    if not one.own_table:
        if kind == "depth":
            depths, shares = one.greatest(), one.exposure.shares
            wet = {link: float(f"{shares[link]:.4g}") for link in depths if shares.get(link, 1) < 0.9999}
            return IntensityMap(one.name, depths, wet, return_period=period)
        shaking = _shakemap(one, project, findings) or ({kind: one.greatest()} if kind in ("pga", "sa") else {})
        if shaking:
            return IntensityMap(one.name, pga=shaking.get("pga", {}), sa=shaking.get("sa", {}), return_period=period)
    return NamedLinks({link: (loss, loss) for link, loss in one.losses.items()}, return_period=period)


def _shakemap(one: HazardMap, project: Project, findings: InputFindings) -> dict[str, dict[str, float]]:
    """A grid has both accelerations, in per cent of g, whichever of its columns gave the scenario."""
    found: dict[str, dict[str, float]] = {}
    for heading in one.source.table.columns if one.source.table.shape_kind == "grid" else ():
        kind = stated_measure(heading.partition(" (")[0])
        if kind in ("pga", "sa") and kind not in found:
            met = expose(one.sources, heading, Lines.of(project.network), InputFindings(findings.answers)).met
            found[kind] = {link: float(f"{g / 100:.4g}") for link, g in met if isinstance(g, float) and g > 0}
    return found
