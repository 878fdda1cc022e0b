"""A number in a text, with the words before it, which often say what it is."""

import re
from typing import NamedTuple

_CONTEXT = 48
_NO_DIGIT = re.compile(r"[^0-9]+")
_LINKING_WORDS = "number|numbers|num|no|nr|n°|nummer|numéro|número|id|is|was|ist|est|es|lautet|番号|は"


class Cue:
    """Words that name a number when they stand before it, as "order" does in "order no. is 123"."""

    def __init__(self, words: str, linking: str = "") -> None:
        between = "|".join(filter(None, [_LINKING_WORDS, linking]))
        self._pattern = re.compile(rf"(?<![a-z])(?:{words})(?:[\s:#.=\"'(*-]*+(?:{between})){{0,5}}[\s:#.=\"'(*-]*+$")

    def precedes(self, number: "Number") -> bool:
        return self._pattern.search(number.before) is not None


class Number(NamedTuple):
    written: str
    digits: str
    before: str
    """In lower case."""

    @classmethod
    def at(cls, text: str, start: int, end: int) -> "Number":
        written = text[start:end]
        return cls(written, _NO_DIGIT.sub("", written), text[max(0, start - _CONTEXT) : start].lower())

    @property
    def is_bare(self) -> bool:
        return self.written == self.digits

    @property
    def is_reference(self) -> bool:
        """Whether the text calls it the number of an order, a parcel or the like, or it is a step of a web address."""
        return _REFERENCE.precedes(self) or (self.is_bare and self.before.endswith("/"))


_REFERENCE = Cue(
    "(?<!to )order|invoice|receipt|ref|reference|confirmation|conf|booking|reservation|tracking|ticket|case|claim"
    "|transaction|loan|policy|serial|imei|model|part|item|sku|isbn|upc|ean"
    "|bestell(?:ung)?|rechnungs?|auftrags?|commande|facture|pedido|factura|注文"
)
