"""A DLL without code, whose one function is another DLL's. It fills a gap of Wine's, and is never shipped.

The layout is that of Microsoft's "PE Format": headers, and one section with the export table.
"""

import struct

_PAGE = 0x1000  # the size of the headers and of the section, in the file as in memory


def forwarding_dll(function: str, target: str) -> bytes:
    """`target` as in "advapi32.SystemFunction036"."""
    addresses, names, ordinals, name = _PAGE + 40, _PAGE + 44, _PAGE + 48, _PAGE + 50
    forwarder = name + len(function) + 1  # an address inside the export table marks a forwarder
    exports = struct.pack("<12x7I", name, 1, 1, 1, addresses, names, ordinals)
    exports += struct.pack("<2IH", forwarder, name, 0) + f"{function}\0{target}\0".encode()

    dos = struct.pack("<2s58xI", b"MZ", 64)
    coff = struct.pack("<4s2H12x2H", b"PE", 0x8664, 1, 240, 0x2022)  # x86-64, one section, a DLL
    optional = struct.pack("<H22xQ2I6H4x", 0x20B, 0x1_8000_0000, _PAGE, _PAGE, 6, 0, 0, 0, 6, 0)
    optional += struct.pack("<2I4x2H36x3I120x", 2 * _PAGE, _PAGE, 3, 0x140, 16, _PAGE, len(exports))
    section = struct.pack("<8s4I12xI", b".edata", len(exports), _PAGE, _PAGE, _PAGE, 0x4000_0040)  # readable data
    return (dos + coff + optional + section).ljust(_PAGE, b"\0") + exports.ljust(_PAGE, b"\0")
