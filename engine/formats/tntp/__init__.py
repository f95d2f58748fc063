"""TNTP, the text format of the Transportation Networks for Research collection."""

from engine.formats.tntp.reading import read_tntp
from engine.formats.tntp.writing import write_tntp

__all__ = ["read_tntp", "write_tntp"]
