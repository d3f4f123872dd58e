"""This module parses XML into elements that know their lines. It reads nothing outside the file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from mission.errors import MissionError, SourceLocation

MAX_DEPTH = 100
MAX_ELEMENTS = 500_000
MAX_ENTITY_TEXT = 1_000_000  # This counts characters, with every reference expanded.


@dataclass(eq=False, slots=True)
class Element:
    """An element is one XML tag with its contents, and the file and line where it starts."""

    tag: str
    attributes: dict[str, str]
    location: SourceLocation
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def find_children(self, tag: str) -> list["Element"]:
        """Return the direct children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def find_child(self, tag: str) -> "Element | None":
        """Return the direct child with this tag, or None. Raise MissionError if there are two."""
        matches = self.find_children(tag)
        if len(matches) > 1:
            problem = f"<{tag}> is given twice, first on line {matches[0].location.line}."
            raise MissionError(f"{problem} Remove one.", matches[1].location)
        return matches[0] if matches else None

    def require_attribute(self, attribute: str) -> str:
        """Return the value of an attribute. Raise MissionError if the element lacks it."""
        if attribute not in self.attributes:
            problem = f'<{self.tag}> lacks the attribute "{attribute}". Add it.'
            raise MissionError(problem, self.location)
        return self.attributes[attribute]

    def walk(self) -> Iterator["Element"]:
        """Yield this element and all its descendants, in the order of the file."""
        yield self
        for child in self.children:
            yield from child.walk()


def parse_xml(text: str, file: str) -> Element:
    """Return the root element of XML text. Raise MissionError at `file` if invalid or too large."""
    body = text.lstrip()  # Editors leave blank lines before the declaration.
    skipped_lines, reference_count = text.count("\n", 0, len(text) - len(body)), body.count("&")
    top = Element("", {}, SourceLocation(file))
    open_elements: list[tuple[Element, list[str]]] = [(top, [])]  # Each has its pieces of text.
    element_count = 0

    def locate() -> SourceLocation:
        """Return the file and the line that the XML parser has reached."""
        return SourceLocation(file, parser.CurrentLineNumber + skipped_lines)

    def open_element(tag: str, attributes: dict[str, str]) -> None:
        """At a start tag, add its element to the tree. Raise if there are too many or too deep."""
        nonlocal element_count
        element_count += 1
        if len(open_elements) > MAX_DEPTH:
            raise MissionError(f"this is nested deeper than the limit of {MAX_DEPTH}.", locate())
        if element_count > MAX_ELEMENTS:
            problem = f"the file passes the limit of {MAX_ELEMENTS:,} elements. Split it."
            raise MissionError(problem, locate())
        element = Element(tag, attributes, locate())
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def close_element(_: str) -> None:
        """At an end tag, finish the innermost open element and store its trimmed text."""
        element, texts = open_elements.pop()
        element.text = "".join(texts).strip()

    def check_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        """Refuse an XML entity declaration that is external or nested, or may expand too far."""
        if value is None or is_parameter or "&" in value:
            fault = "points to another file or entity"
        elif len(value) * reference_count > MAX_ENTITY_TEXT:
            fault = f"can expand past the limit of {MAX_ENTITY_TEXT:,} characters"
        else:
            return
        raise MissionError(f'the entity "{name}" {fault}. Write its text out.', locate())

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = open_element, close_element
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.EntityDeclHandler = check_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}. Check tags and quotes."
        raise MissionError(problem, SourceLocation(file, error.lineno + skipped_lines)) from None
    return top.children[0]
