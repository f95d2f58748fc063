"""The units of a table's lengths, speeds and times: what it declares, checked against the map."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

from engine.formats.findings import translated
from engine.formats.tables.fields import heading_key, per_length
from engine.formats.tables.numbers import HOURS, KILOMETRES, KM_PER_HOUR
from engine.formats.tables.reading import Reading
from engine.language.text import mark, tr, trn

Amounts = Sequence[float | None]

_LENGTHS = {"km": mark("Kilometres"), "m": mark("Metres"), "mi": mark("Miles"), "ft": mark("Feet")}
_SPEEDS = {
    "km/h": mark("Kilometres an hour"),
    "mph": mark("Miles an hour"),
    "knots": mark("Knots"),
    "m/s": mark("Metres a second"),
}
_TIMES = {"hours": mark("Hours"), "minutes": mark("Minutes"), "seconds": mark("Seconds"), "days": mark("Days")}
_CRAWL, _LOW_SPEED, _USUAL_SPEED, _TOP_SPEED = 2, 12, 55, 200  # km/h


def lengths_in_km(
    reading: Reading, on_map: Amounts, declared: str, usual: Mapping[str, str]
) -> tuple[list[float | None], str]:
    """The length of each row, from its column or else from the map, and the unit of that column.

    `usual` has the units of the program that seems to have written the table.
    """
    lengths = _without_false_zeros(reading, on_map)
    if not any(lengths):
        return [0.0 if length == 0 else km for length, km in zip(lengths, on_map, strict=True)], "km"
    findings, place = reading.findings, reading.place("length")
    stated = _known(reading.unit("length"), KILOMETRES, _LENGTHS) or _known(declared, KILOMETRES, _LENGTHS)
    ratios = [length / km for length, km in zip(lengths, on_map, strict=True) if length and km]
    key = f"{reading.table.source}:length_unit"
    if ratios:
        # A road is never shorter than its line on the map, and seldom half as long again.
        misfits = {unit: _misfit(median(ratios) * KILOMETRES[unit]) for unit in _LENGTHS}
        fitting = min(misfits, key=misfits.__getitem__)
    elif "length" in usual and (usual["length"] != "m" or max(length or 0 for length in lengths) > 100):
        fitting = usual["length"]
    else:
        fitting = "m" if median(length for length in lengths if length) > 300 else "km"
    if ratios and not 0.5 < median(ratios) * KILOMETRES[fitting] < 4:  # such as lengths in degrees
        text = tr("These lengths fit the map in no unit. Which are right?")
        unit = findings.resolve(
            key, text, {"map": tr("Those of the map"), **translated(_LENGTHS)}, stated or "map", place, ""
        )
        if unit == "map":
            return list(on_map), "km"
    elif ratios and stated and stated != fitting and misfits[stated] > misfits[fitting] + 0.5:
        text = tr(
            "The lengths are declared in '{stated}', but the coordinates show '{fitting}'. Which are they?",
            stated=stated,
            fitting=fitting,
        )
        unit = findings.resolve(key, text, translated(_LENGTHS), fitting, place, "")
    else:
        unit = findings.choose(
            key,
            tr("Unit of the lengths in {source}", source=reading.table.source),
            translated(_LENGTHS),
            stated or fitting,
        )
    kilometres = [
        km if length is None else length * KILOMETRES[unit] for length, km in zip(lengths, on_map, strict=True)
    ]
    odd = [i for i, (own, km) in enumerate(zip(kilometres, on_map, strict=True)) if own and km and _far_off(own, km)]
    if odd:
        findings.warn(
            tr(
                "This length is {kilometres} km, and the map gives {on_map} km. Links that differ so much: "
                "{count}. Check their lengths and positions.",
                kilometres=kilometres[odd[0]],
                on_map=on_map[odd[0]],
                count=len(odd),
            ),
            reading.place("length", odd[0]),
        )
    return kilometres, unit


def _without_false_zeros(reading: Reading, on_map: Amounts) -> list[float | None]:
    """A GIS leaves 0 in a column that was never calculated."""
    lengths, source = reading.numbers("length", units=KILOMETRES), reading.table.source
    zeros = {index for index, km in enumerate(on_map) if lengths[index] == 0 and km}
    text = trn(
        "The length of {count} link in {source} is 0. Measure it on the map?",
        "The length of {count} links in {source} is 0. Measure them on the map?",
        len(zeros),
        source=source,
    )
    if zeros and reading.findings.agree(f"{source}:zero_lengths", text, True):
        return [None if index in zeros else length for index, length in enumerate(lengths)]
    return lengths


def rates_per_km(reading: Reading, field: str) -> list[float | None]:
    """A column of money by length, whose heading may name another unit."""
    heading = reading.columns[field].name if field in reading else ""
    km = KILOMETRES.get(per_length(heading), 1.0)
    if km != 1:
        reading.findings.note(tr("These are converted to values for a kilometre."), reading.place(field))
    if "lane" in heading.casefold():
        reading.findings.warn(tr("These are read as money for all lanes together."), reading.place(field))
    return [rate and rate / km for rate in reading.numbers(field)]


def speeds_in_kmh(reading: Reading, declared: str) -> list[float | None]:
    """None where the speed is missing or 0, which files use alike."""
    if "speed" in reading and heading_key(reading.columns["speed"].name) == "maxspeed":
        reading.disregard_words("speed")  # OpenStreetMap has 'walk', 'RU:urban' and '50;70'
    speeds = reading.numbers("speed", units=KM_PER_HOUR)
    if not any(speeds):
        return [None] * len(speeds)
    stated = _known(reading.unit("speed"), KM_PER_HOUR, _SPEEDS) or _known(declared, KM_PER_HOUR, _SPEEDS)
    guess = stated or ("m/s" if _look_like_metres_a_second(speeds) else "km/h")
    source = reading.table.source
    unit = reading.findings.choose(
        f"{source}:speed_unit", tr("Unit of the speeds in {source}", source=source), translated(_SPEEDS), guess
    )
    speeds = [speed * KM_PER_HOUR[unit] if speed else None for speed in speeds]
    if fast := [index for index, speed in enumerate(speeds) if speed and speed > _TOP_SPEED]:
        message = tr(
            "This speed is {speed} km/h. Links above {limit} km/h: {count}. Check them.",
            speed=round(speeds[fast[0]] or 0),
            limit=_TOP_SPEED,
            count=len(fast),
        )
        reading.findings.warn(message, reading.place("speed", fast[0]))
    if (usual := median(speed for speed in speeds if speed)) < _LOW_SPEED:
        message = tr("Half of these speeds are {speed} km/h or less. Check their unit.", speed=usual)
        reading.findings.warn(message, reading.place("speed"))
    return speeds


def _look_like_metres_a_second(speeds: Amounts) -> bool:
    """13.889 and 8.333 are round numbers of km/h."""
    broken = [3.6 * speed for speed in speeds if speed and speed % 1]
    round_in_kmh = sum(abs(speed - 5 * round(speed / 5)) < 0.05 for speed in broken)
    return round_in_kmh > 0.5 * sum(map(bool, speeds)) and max(broken) < _TOP_SPEED


def times_are_trusted(reading: Reading, hours: Amounts, kilometres: Amounts, speed_unit: str) -> bool:
    """Compare the times with the lengths and speeds.

    Times are often rounded to nothing, or copied to both halves when a GIS cuts a line.
    """
    quiet = reading.quietly()
    rows = zip(hours, kilometres, speeds_in_kmh(quiet, speed_unit), strict=True)
    driven = {
        index: (km / time if time else math.inf, speed)
        for index, (time, km, speed) in enumerate(rows)
        if km and time is not None
    }
    checked = [(own, stated) for own, stated in driven.values() if stated and stated <= _TOP_SPEED]
    if checked:
        absurd = sum(not _CRAWL < own < _TOP_SPEED for own, _ in checked) > 0.02 * len(checked)
        usual = median(own / stated for own, stated in checked)  # a constant factor is a unit, or a limit not reached
        if absurd or sum(not usual / 1.5 <= own / stated <= usual * 1.5 for own, stated in checked) > 0.2 * len(
            checked
        ):
            text = tr("Many of these times do not fit the lengths and speeds. Which are right?")
            options = {"speeds": tr("The lengths and speeds"), "times": tr("The times")}
            key, place = f"{reading.table.source}:times", reading.place("free_flow_time")
            return reading.findings.resolve(key, text, options, "speeds" if absurd else "times", place, "") == "times"
    if odd := [index for index, (own, _) in driven.items() if own < _CRAWL or _TOP_SPEED < own < math.inf]:
        message = tr(
            "This time means {speed} km/h. Links that are so fast or so slow: {count}. Check the times and their unit.",
            speed=driven[odd[0]][0],
            count=len(odd),
        )
        reading.findings.warn(message, reading.place("free_flow_time", odd[0]))
    return True


def time_unit(reading: Reading, times: Amounts, kilometres: Amounts, usual: str, known: Mapping[str, str]) -> str:
    """The unit that the column states, or else the one that gives likely speeds."""
    guess = _known(reading.unit("free_flow_time"), HOURS, _TIMES)
    speeds = [km / time for km, time in zip(kilometres, times, strict=True) if km and time]
    if not guess and speeds:
        guess = min(_TIMES, key=lambda unit: abs(_log(median(speeds) / HOURS[unit] / _USUAL_SPEED)))
    source, guess = (
        reading.table.source,
        guess or known.get("free_flow_time") or _known(usual, HOURS, _TIMES) or "hours",
    )
    return reading.findings.choose(
        f"{source}:time_unit", tr("Unit of the times in {source}", source=source), translated(_TIMES), guess
    )


def _known(word: str, sizes: Mapping[str, float], offered: Mapping[str, str]) -> str:
    return next((unit for unit in offered if sizes[unit] == sizes.get(word.casefold())), "")


def _log(ratio: float) -> float:
    return math.log(max(ratio, 1e-300))


def _misfit(ratio: float) -> float:
    return _log(ratio) if ratio >= 1 else -3 * _log(ratio)


def _far_off(stated_km: float, map_km: float) -> bool:
    return abs(stated_km - map_km) > 0.2 and not 0.5 < stated_km / map_km < 4
