"""XML, without the entities that can make a small file expand or reach for others."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from windfarmsim.errors import InputError


def parse_xml(content: str) -> Element:
    """The root element."""
    try:
        return fromstring(content.strip())
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are not accepted; remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"this is not valid XML ({error}). Export the file again.") from None
