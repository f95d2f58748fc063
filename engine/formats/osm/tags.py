"""What OpenStreetMap's tags mean for freight."""

from collections.abc import Mapping

CREDIT = "© OpenStreetMap contributors"  # its licence, the ODbL, asks for these words on every map

ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service", "track")
RAILWAYS = ("rail", "narrow_gauge")
ACCESS = ("hgv", "motor_vehicle", "motorcar", "vehicle", "access")  # the most specific first
TAGS = (
    *("highway", "name", "ref", "oneway", "junction", "lanes", "maxspeed", "bridge", "tunnel"),
    *("railway", "service", "route", "area", *ACCESS),
)


def class_of(tags: Mapping[str, str]) -> str:
    """A way's road class. One that carries no freight has the tag that says so, as in 'primary (hgv=no)'."""
    key, access = next(((key, tags[key]) for key in ACCESS if tags.get(key)), ("motor_vehicle", ""))
    if road := tags.get("highway"):
        if tags.get("area") == "yes":
            return f"{road} (area=yes)"
        return f"{road} ({key}=no)" if access == "no" else road
    if railway := tags.get("railway"):
        if railway not in RAILWAYS:
            return f"railway={railway}"
        return f"railway (service={tags['service']})" if tags.get("service") in ("yard", "siding") else "railway"
    if tags.get("route") == "ferry":
        takes_vehicles = key != "access" and access not in ("", "no")
        return "ferry" if takes_vehicles else f"ferry ({key}={access or '?'})"
    return ""
