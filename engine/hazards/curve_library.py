"""Published fragility and depth-damage curves, each with its source and with what we have assumed."""

from collections.abc import Mapping

from engine.language.text import Text, tr
from engine.model.curves import Asset, DamageState, DepthCurve, FragilityCurve
from engine.model.hazard import Hazard

# By state from the slightest: the share of capacity lost, the share of the repair cost, and days.
_ROAD_STATES = (0.25, 0.05, 0.9), (0.5, 0.2, 2.2), (1.0, 0.7, 21.0)
_TRACK_STATES = (0.25, 0.05, 0.9), (0.5, 0.2, 3.3), (1.0, 0.7, 15.0)
_ROAD_BRIDGE_STATES = (0.25, 0.03, 0.6), (0.5, 0.08, 2.5), (1.0, 0.25, 75.0), (1.0, 1.0, 230.0)
_RAIL_BRIDGE_STATES = (0.25, 0.12, 0.9), (0.5, 0.19, 2.8), (1.0, 0.4, 31.0), (1.0, 1.0, 110.0)
_HWB5, _HWB7, _HWB28 = (0.25, 0.35, 0.45, 0.7), (0.5, 0.8, 1.1, 1.7), (0.8, 1.0, 1.2, 1.7)

_MOTORWAY_DEPTHS, _ROAD_DEPTHS = (0.5, 1.0, 1.5, 2.0, 6.0), (0.5, 1.0, 2.0, 6.0)

_STARTING_FRAGILITY: Mapping[Asset, str] = {
    "motorway": "E7.1",
    "road": "E7.1",
    "road_bridge": "HWB5",
    "railway": "E8.11",
    "rail_bridge": "HWB5 rail",
    "waterway": "none",
    "transfer": "E7.1",
}
_STARTING_DEPTH_CURVES: Mapping[Asset, str] = {
    "motorway": "C3",
    "road": "C5",
    "road_bridge": "C5",
    "railway": "C5",
    "rail_bridge": "C5",
    "waterway": "none",
    "transfer": "C5",
}


def fragility_of(hazard: Hazard) -> dict[Asset, FragilityCurve]:
    library = fragility_library()
    return {**{asset: library[key] for asset, key in _STARTING_FRAGILITY.items()}, **hazard.fragility}


def depth_curves_of(hazard: Hazard) -> dict[Asset, DepthCurve]:
    library = depth_library()
    return {**{asset: library[key] for asset, key in _STARTING_DEPTH_CURVES.items()}, **hazard.depth_curves}


def fragility_library() -> dict[str, FragilityCurve]:
    road = tr(
        "Medians and dispersion are fitted to Nirandjan et al. (2024), through DamageScanner, and cost shares are from "
        "FEMA's Hazus. Capacity lost and days are our assumptions."
    )
    track = tr(
        "Medians and dispersion are fitted to Nirandjan et al. (2024), through DamageScanner; cost shares and days are "
        "from FEMA's Hazus. Capacity lost is our assumption."
    )
    bridge = tr(
        "Medians, dispersion and days are from FEMA's Hazus, the curves through NHERI SimCenter's library. Capacity "
        "lost and cost shares are our assumptions."
    )
    rail_bridge = tr(
        "Cost shares and days are those of FEMA's Hazus for railway bridges. Capacity lost, and the use of its curve "
        "for road bridges, are our assumptions."
    )
    embankments = {
        "E7.1": (tr("Road on an embankment"), road, (0.29, 0.6, 1.17), _ROAD_STATES, 0.76),
        "E7.6": (tr("Road on 2 m of fill, firm soil"), road, (0.65, 1.04, 1.57), _ROAD_STATES, 1.0),
        "E7.11": (tr("Road on 6 m of fill, soft soil"), road, (0.16, 0.29, 0.49), _ROAD_STATES, 0.8),
        "E8.11": (tr("Railway on an embankment"), track, (0.2, 0.39, 0.73), _TRACK_STATES, 0.76),
        "E8.21": (tr("Railway on 6 m of fill, soft soil"), track, (0.12, 0.2, 0.34), _TRACK_STATES, 0.8),
    }
    bridges = {
        "HWB5": (tr("Bridge of conventional design (HWB5)"), bridge, _HWB5, _ROAD_BRIDGE_STATES),
        "HWB7": (tr("Bridge of seismic design (HWB7)"), bridge, _HWB7, _ROAD_BRIDGE_STATES),
        "HWB28": (tr("Other bridge (HWB28)"), bridge, _HWB28, _ROAD_BRIDGE_STATES),
        "HWB5 rail": (tr("Railway bridge of conventional design"), rail_bridge, _HWB5, _RAIL_BRIDGE_STATES),
    }
    return {
        **{
            key: FragilityCurve(name, credit, _states(medians, effects), dispersion)
            for key, (name, credit, medians, effects, dispersion) in embankments.items()
        },
        **{
            key: FragilityCurve(name, credit, _states(medians, effects), 0.6, "sa")
            for key, (name, credit, medians, effects) in bridges.items()
        },
        "none": FragilityCurve(tr("No damage"), tr("Our assumption.")),
    }


def depth_library() -> dict[str, DepthCurve]:
    credit = tr(
        "Cost shares are from van Ginkel et al. (2021), through OSdaMage, for European roads. The closing depth, and "
        "their use for other assets, are our assumptions."
    )

    def curve(name: Text, depths: tuple[float, ...], *shares: float) -> DepthCurve:
        return DepthCurve(name, credit, tuple(zip(depths, shares, strict=True)))

    return {
        "C1": curve(tr("Equipped motorway, slow water (C1)"), _MOTORWAY_DEPTHS, 0.01, 0.03, 0.075, 0.1, 0.2),
        "C2": curve(tr("Equipped motorway, fast water (C2)"), _MOTORWAY_DEPTHS, 0.02, 0.06, 0.1, 0.12, 0.22),
        "C3": curve(tr("Simple motorway, slow water (C3)"), _MOTORWAY_DEPTHS, 0.002, 0.004, 0.025, 0.03, 0.04),
        "C4": curve(tr("Simple motorway, fast water (C4)"), _MOTORWAY_DEPTHS, 0.015, 0.04, 0.2, 0.25, 0.35),
        "C5": curve(tr("Other road, slow water (C5)"), _ROAD_DEPTHS, 0.015, 0.025, 0.035, 0.05),
        "C6": curve(tr("Other road, fast water (C6)"), _ROAD_DEPTHS, 0.12, 0.2, 0.28, 0.35),
        "none": DepthCurve(tr("No damage"), tr("Our assumption."), closing_depth=None),
    }


def _states(medians: tuple[float, ...], effects: tuple[tuple[float, float, float], ...]) -> tuple[DamageState, ...]:
    return tuple(DamageState(median, *effect) for median, effect in zip(medians, effects, strict=True))
