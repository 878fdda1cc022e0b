"""The paths that an XML document has, and which of them are its rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from headwater.reading import limits
from headwater.reading.concealment import shown
from headwater.reading.formats import record_paths
from headwater.reading.formats.record_paths import Place
from headwater.reading.headers import Matcher
from headwater.reading.limits import Held
from headwater.reading.raw import looks_numeric, quoted
from headwater.reading.report import ReadReport
from headwater.settings import Feed

Path = tuple[str, ...]

_TEXT_KEPT = 100


@dataclass
class Node:
    """All the elements at one path."""

    count: int = 0
    repeats: bool = False
    """Whether some parent has two of them."""
    is_value: bool = False
    """Whether some have text, or are quite empty."""
    text: str = ""
    """The start of the first text that stands in one of them, outside its children."""
    attributes: set[str] = field(default_factory=set)
    children: list[str] = field(default_factory=list)


class Outline:
    def __init__(self) -> None:
        self.nodes: dict[Path, Node] = {}

    def add(self, path: Path, attributes: Iterable[str], *, is_repeat: bool) -> None:
        if path not in self.nodes:
            if len(self.nodes) >= limits.XML_PATHS:
                raise Held(f"The XML has over {limits.XML_PATHS:,} kinds of element. Ask for rows that share names.")
            self.nodes[path] = Node()
            if len(path) > 1:
                self.nodes[path[:-1]].children.append(path[-1])
        node = self.nodes[path]
        node.count += 1
        node.repeats |= is_repeat
        node.attributes.update(attributes)
        limits.check_width(len(node.attributes))

    def add_text(self, path: Path, text: str | None) -> None:
        if text and not self.nodes[path].text:
            self.nodes[path].text = text.strip()[:_TEXT_KEPT]

    def attribute_name(self, path: Path, name: str) -> str:
        return f"{name} attribute" if name in self.nodes[path].children else name

    def text_name(self, path: Path) -> str:
        """An element's own text goes by the element's name."""
        node, name = self.nodes[path], path[-1]
        return f"{name} text" if name in node.children or name in node.attributes else name

    def names(self, path: Path) -> Iterator[str]:
        """The fields that a row at this path can have, apart from its own text."""
        node = self.nodes[path]
        yield from (self.attribute_name(path, name) for name in node.attributes)
        for name in node.children:
            child = self.nodes[*path, name]
            if child.repeats or child.is_value:
                yield name
            if not child.repeats:
                yield from (f"{name}.{inner}" for inner in self.names((*path, name)))

    def names_around(self, path: Path, *, varying_only: bool) -> list[str]:
        """The attributes and values of the elements that enclose this path, or of those alone that repeat."""
        names = []
        for outer in (path[:length] for length in range(1, len(path))):
            node = self.nodes[outer]
            if node.count > 1 or not varying_only:
                values = [
                    it for it in node.children if self.nodes[*outer, it].is_value and not self.nodes[*outer, it].repeats
                ]
                names += [*sorted(node.attributes), *(name for name in values if name != path[len(outer)])]
        return names


def choose_rows(outline: Outline, feed: Feed, report: ReadReport) -> dict[Path, list[str]]:
    """The rows' paths, each with the names that its rows take from the elements around them."""
    matcher = Matcher(feed)
    places, inherited = {}, {}
    for path, node in outline.nodes.items():
        own = {*outline.names(path), *([outline.text_name(path)] if node.is_value and node.repeats else [])}
        filled = matcher.found(own)
        around = (it for it in outline.names_around(path, varying_only=not feed.columns) if it not in own)
        inherited[path] = [it for it in around if not feed.columns or matcher.found([it]) - filled]
        fit = len(filled | matcher.found(inherited[path])) if filled else 0
        if own:
            places[path] = Place(".".join(path), node.count, fit, frozenset(own))
    lists = {path: place for path, place in places.items() if outline.nodes[path].repeats}
    if feed.format.rows:
        chosen = _declared(outline, feed.format.rows, list((lists or places).values()))
    else:
        chosen = _best(places, lists) if feed.columns else _likeliest(places, lists)
    report.records_at = [".".join(path) for path in chosen]
    records = [path for path, place in places.items() if path in lists or 2 * place.fit >= len(matcher.expected) > 0]
    for path in _outermost([path for path in records if not any(_are_nested(path, other) for other in chosen)]):
        report.note(record_paths.left_out_note(".".join(path)))
    if feed.columns and chosen and not feed.format.rows:
        _note_nested_rival(chosen[0], places, matcher, report)
    _account_for_text(outline, chosen, report, is_declared=bool(feed.format.rows))
    return {path: inherited[path] for path in chosen}


def _note_nested_rival(chosen: Path, places: dict[Path, Place], matcher: Matcher, report: ReadReport) -> None:
    """Elements within the rows, or around them, that have all the rows' columns may be rows too."""
    filled = matcher.found(places[chosen].names)
    for path, place in places.items():
        if path != chosen and _are_nested(path, chosen) and len(filled) > 1 and filled <= matcher.found(place.names):
            report.note(record_paths.nested_note(places[chosen].path, place.path))
            return


def _account_for_text(outline: Outline, chosen: list[Path], report: ReadReport, *, is_declared: bool) -> None:
    """Notes text between the rows. Words in a document without any rows are most likely a server's error."""
    for path, node in outline.nodes.items():
        where = f"{quoted(node.text)} at {shown('.'.join(path))}"
        if node.text and any(path == row[: len(path)] != row for row in chosen):
            report.note(f"Left out text between the rows, starting {where}.")
        elif node.text and not chosen and (len(path) == 1 or not (is_declared or looks_numeric(node.text))):
            raise Held(
                f"It has no rows, but the text {where}. Ask for it to be sent again; if the file is not this feed's, "
                "add it to source.exclude."
            )


def _are_nested(one: Path, other: Path) -> bool:
    return one[: len(other)] == other[: len(one)]


def _outermost(paths: list[Path]) -> list[Path]:
    all_paths = set(paths)
    return [path for path in paths if not any(path[:length] in all_paths for length in range(len(path)))]


def _declared(outline: Outline, wanted: list[str], places: list[Place]) -> list[Path]:
    """A path may leave out its first steps, and may have slashes for dots."""
    endings = [f".{path.replace('/', '.').strip('.')}" for path in wanted]
    dotted = {path: f".{'.'.join(path)}" for path in outline.nodes}
    chosen = _outermost([path for path in outline.nodes if dotted[path].endswith(tuple(endings))])
    # With no rows, the document stops short of their path, at an element without children.
    leaves = [dotted[path] for path, node in outline.nodes.items() if not node.children]
    parents = tuple(ending.rpartition(".")[0] for ending in endings if ending.count(".") > 1)
    is_empty = len(outline.nodes) == 1 or any(leaf.endswith(parents) for leaf in leaves)
    if not chosen and not is_empty:
        raise record_paths.missing_path(wanted, places)
    return chosen


def _best(places: dict[Path, Place], lists: dict[Path, Place]) -> list[Path]:
    if not any(place.fit for place in places.values()):
        if lists or any(len(path) > 1 or len(place.names) > 1 for path, place in places.items()):
            raise record_paths.no_fit(list((lists or places).values()))
        return []
    # Of two that fit equally well, the outer one is the row, unless the inner one alone repeats.
    best = max(places, key=lambda path: (places[path].fit, path in lists, -len(path)))
    apart = [path for path, place in places.items() if place.fit and not _are_nested(path, best)]
    # A lone element, such as the sender's address, is no rival for a list that fits better.
    rivals = [it for it in _outermost(apart) if it in lists or places[it].fit == places[best].fit or best not in lists]
    record_paths.best_place([places[best], *(places[path] for path in rivals)])
    return [best]


def _likeliest(places: dict[Path, Place], lists: dict[Path, Place]) -> list[Path]:
    """For `init`: the outermost lists whose elements have several values of their own."""

    def own_values(path: Path) -> int:
        return len([name for name in places[path].names if (*path, *name.split(".")) not in lists])

    wide = _outermost([path for path in lists if own_values(path) > 1]) or [it for it in lists if own_values(it)]
    if not wide:
        plain = {path: len([name for name in place.names if "." not in name]) for path, place in places.items()}
        return [max(plain, key=plain.__getitem__)] if plain else []
    likeliest = record_paths.likeliest_places([places[path] for path in wide])
    return _outermost([path for path in wide if places[path] in likeliest])
