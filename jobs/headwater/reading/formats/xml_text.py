"""XML, read twice as a stream: once to find which elements are the rows, and once for their values."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError

from headwater.reading import limits
from headwater.reading.formats.records import Keyed, as_json, batched
from headwater.reading.formats.xml_outline import Outline, Path, choose_rows
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.raw import RawRows
from headwater.reading.report import ReadReport
from headwater.reading.unpacking import peek
from headwater.settings import Feed

_PROLOG = re.compile(rb"\s*(<\?xml\s|<!DOCTYPE\s|<!--)")
# Some CSV files have headers such as <TICKER>,<DATE>.
_ROOT_TAG = re.compile(rb"\s*<[A-Za-z_][\w.:-]*(\s+[\w.:-]+\s*=[^<]*|\s*/?)>\s*(<|$)")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"
_NAMED_VALUES = ("field", "column", "col", "property", "attribute", "cell", "value")


def is_xml(head: bytes, feed: Feed) -> bool:
    if _PROLOG.match(head):
        return True
    return feed.format.header and bool(_ROOT_TAG.match(head)) and (b"</" in head or b"/>" in head)


def declared_encoding(head: bytes) -> str | None:
    match = _ENCODING.match(head)
    return match[1].decode() if match else None


def read_xml(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    start = stream.tell()
    outline = _outline(stream)
    chosen = choose_rows(outline, feed, report)
    stream.seek(start)
    return batched(_records(stream, outline, chosen), feed)


def _events(stream: IO[bytes]) -> Iterator[tuple[bool, Path, list[Element]]]:
    """Whether an element starts or ends, its path, and the elements that are open, of which it is the last."""
    from defusedxml import DefusedXmlException, ElementTree

    path: Path = ()
    stack: list[Element] = []
    stream.seek(stream.tell() + _leading_space(stream))
    parser = ElementTree.DefusedXMLParser(encoding="utf-8")
    try:
        for event, element in ElementTree.iterparse(stream, ("start", "end"), parser):
            if event == "start":
                path = (*path, _name(element))
                stack.append(element)
                if len(path) > limits.XML_DEPTH:
                    raise Held(f"The XML is nested more than {limits.XML_DEPTH} deep. Ask for flatter rows.")
            yield event == "start", path, stack
            if event == "end":
                path = path[:-1]
                stack.pop()
    except DefusedXmlException as error:
        raise Held("The XML declares entities, which are never expanded. Ask for it without them.") from error
    except ParseError as error:
        raise Held(f"The XML is truncated or invalid ({error}). Ask for it to be sent again.") from error


def _leading_space(stream: IO[bytes]) -> int:
    """Parsers refuse a blank line before the prolog."""
    head = peek(stream, 1024)
    return len(head) - len(head.lstrip())


def _name(element: Element) -> str:
    """Without its namespace. <field name="city"> goes by the name that it gives."""
    tag = element.tag.rpartition("}")[2]
    return element.attrib["name"] if tag.lower() in _NAMED_VALUES and "name" in element.attrib else tag


def _attributes(element: Element) -> dict[str, str]:
    """By their names without namespaces, unless two would then share one."""
    if not element.attrib:
        return {}
    is_renamed = _name(element) != element.tag.rpartition("}")[2]
    named = {name: value for name, value in element.items() if not name.startswith(_INSTANCE)}
    local = Counter(name.rpartition("}")[2] for name in named)
    return {
        short if local[short := name.rpartition("}")[2]] == 1 else name: value
        for name, value in named.items()
        if not (is_renamed and name == "name")
    }


def _own_text(element: Element) -> str | None:
    if len(element) == 0:
        return element.text
    is_mixed = (element.text or "").strip() or any((child.tail or "").strip() for child in element)
    return "".join(element.itertext()) if is_mixed else None


def _outline(stream: IO[bytes]) -> Outline:
    outline = Outline()
    siblings: list[set[str]] = [set()]
    ended: tuple[Path, Element] | None = None
    for starts, path, stack in _events(stream):
        element = stack[-1]
        if ended:  # The text after an element is known only once the next tag has been read.
            outline.add_text(ended[0][:-1], ended[1].tail)
        ended = None if starts else (path, element)
        if starts:
            outline.add(path, _attributes(element), is_repeat=path[-1] in siblings[-1])
            siblings[-1].add(path[-1])
            siblings.append(set())
            continue
        if not siblings.pop() or (element.text or "").strip():
            outline.nodes[path].is_value |= bool((element.text or "").strip()) or not element.attrib
        outline.add_text(path, element.text)
        limits.check_row_size(len(element.text or ""))
        if len(stack) > 1:
            stack[-2].remove(element)
    return outline


def _records(stream: IO[bytes], outline: Outline, chosen: dict[Path, list[str]]) -> Iterator[Keyed]:
    """`chosen` has the rows' paths, each with the names that its rows take from the elements around them."""
    row_depth = row_start = 0
    around: list[dict[str, Any]] = []
    for starts, path, stack in _events(stream):
        element = stack[-1]
        if row_depth and len(path) > row_depth:
            if stream.tell() - row_start > limits.ROW_BYTES:
                raise Held(
                    f"An XML row runs past the limit of {limits.ROW_BYTES // MEGABYTE} MB. Set format.rows to the "
                    "elements within it, or ask for smaller rows."
                )
        elif starts and path in chosen:
            row_depth, row_start = len(path), stream.tell()
        elif starts:
            around.append(_attributes(element))
        else:
            if row_depth:
                row_depth = 0
                inherited = {name: it[name] for it in around for name in chosen[path] if name in it}
                fields = inherited | _fields(element, path, outline)
                yield Keyed(as_json(fields), fields)
            else:
                around.pop()
                if around and outline.nodes[path].is_value and not outline.nodes[path].repeats:
                    around[-1].setdefault(path[-1], element.text)
            if len(stack) > 1:
                stack[-2].remove(element)


def _fields(element: Element, path: Path, outline: Outline) -> dict[str, Any]:
    """Attributes and children by name. Deeper ones get dotted names, and those that can repeat become lists."""
    attributes = _attributes(element)
    fields: dict[str, Any] = {outline.attribute_name(path, name): value for name, value in attributes.items()}
    for child in element:
        name = _name(child)
        inner = _fields(child, (*path, name), outline)
        own = inner.pop(outline.text_name((*path, name)), None)
        if outline.nodes[*path, name].repeats:
            fields.setdefault(name, []).append(inner | ({name: own} if own else {}) if inner else own)
        else:
            fields |= {name: own} if own or outline.nodes[*path, name].is_value else {}
            fields |= {f"{name}.{key}": value for key, value in inner.items()}
    text = _own_text(element)
    if text and (text.strip() or not (attributes or outline.nodes[path].children)):
        fields[outline.text_name(path)] = text
    return fields
