"""XML as elements that know their lines. Nothing outside the file is ever read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from mission.errors import MissionError, SourceLocation

MAX_DEPTH = 100
MAX_ELEMENTS = 500_000
MAX_ENTITY_TEXT = 1_000_000  # characters, with every reference written out


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    location: SourceLocation
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def find_children(self, tag: str) -> list["Element"]:
        """The children with this tag. Deeper elements do not count."""
        return [child for child in self.children if child.tag == tag]

    def find_child(self, tag: str) -> "Element | None":
        """The child with this tag, if there is one. A second is refused."""
        found = self.find_children(tag)
        if len(found) > 1:
            first = found[0].location.line
            problem = f"<{tag}> is given twice, first on line {first}. Remove one."
            raise MissionError(problem, found[1].location)
        return found[0] if found else None

    def require_attribute(self, attribute: str) -> str:
        if attribute not in self.attributes:
            problem = f'<{self.tag}> lacks the attribute "{attribute}". Add it.'
            raise MissionError(problem, self.location)
        return self.attributes[attribute]

    def walk(self) -> Iterator["Element"]:
        """This element and all below it, in the order of the file."""
        yield self
        for child in self.children:
            yield from child.walk()


def parse_xml(text: str, file: str) -> Element:
    """The root element of `text`."""
    body = text.lstrip()  # editors leave blank lines before the declaration
    builder = _Builder(file, text.count("\n", 0, len(text) - len(body)), body.count("&"))
    try:
        builder.parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}. Check tags and quotes."
        raise MissionError(problem, SourceLocation(file, error.lineno + builder.skipped)) from None
    return builder.open[0].children[0]


class _Builder:
    def __init__(self, file: str, skipped: int, references: int) -> None:
        self.skipped, self._file, self._references = skipped, file, references
        self.open = [Element("", {}, SourceLocation(file))]
        self._texts: list[list[str]] = [[]]
        self._count = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self._texts[-1].append(text)
        self.parser.EntityDeclHandler = self._entity

    def _place(self) -> SourceLocation:
        return SourceLocation(self._file, self.parser.CurrentLineNumber + self.skipped)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self.open) > MAX_DEPTH:
            problem = f"this is nested deeper than the limit of {MAX_DEPTH}."
            raise MissionError(problem, self._place())
        if self._count > MAX_ELEMENTS:
            problem = f"the file passes the limit of {MAX_ELEMENTS:,} elements. Split it."
            raise MissionError(problem, self._place())
        element = Element(tag, attributes, self._place())
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.append([])

    def _end(self, _: str) -> None:
        self.open.pop().text = "".join(self._texts.pop()).strip()

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter or "&" in value:
            fault = "points to another file or entity"
        elif len(value) * self._references > MAX_ENTITY_TEXT:
            fault = f"can expand past the limit of {MAX_ENTITY_TEXT:,} characters"
        else:
            return
        raise MissionError(f'the entity "{name}" {fault}. Write its text out.', self._place())
