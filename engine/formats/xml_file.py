"""XML, without entities or links to other documents."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from engine.formats.files import File, require_few_links
from engine.language.text import tr
from engine.model.errors import InputError


def parse_xml(file: File, root_name: str, format_name: str) -> Element:
    data = file.read()
    try:
        root: Element = ElementTree.fromstring(data.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            tr("{name} defines XML entities, which are not read. Get a plain copy of it.", name=file.name)
        ) from error
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            tr("{name} is damaged or incomplete ({error}). Get a new copy of it.", name=file.name, error=error)
        ) from error
    if _bare(root) != root_name:
        raise InputError(
            tr("{name} is not {format_name}. Choose another file.", name=file.name, format_name=format_name)
        )
    return root


def children(element: Element, name: str) -> list[Element]:
    """In any namespace."""
    return [child for child in element if _bare(child) == name]


def require_few_elements(file: File, link_tag: bytes) -> None:
    """Count the links before parsing, which would take a minute."""
    require_few_links(file.read().count(link_tag), file.name)


def _bare(element: Element) -> str:
    return element.tag.rpartition("}")[2]
