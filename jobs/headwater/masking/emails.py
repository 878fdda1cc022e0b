"""E-mail addresses, also as a link spells them."""

import re
from collections.abc import Iterator

from headwater.masking.spans import Span

# Latin, Greek and Cyrillic. Scripts without spaces are left out, or an address would take its sentence with it.
_LETTER = "A-Za-z\u00c0-\u052f\u1e00-\u1eff"
_LONGEST_NAME = 64

HINT = rf"[{_LETTER}0-9_.%+'’&-](?:@|%40)[{_LETTER}0-9_.-]+\.[{_LETTER}]{{2}}"

_DOMAIN = re.compile(rf"(?:@|%40)(?:[{_LETTER}0-9_-]{{1,63}}\.){{1,8}}[{_LETTER}]{{2,24}}")
_NAME = re.compile(rf"[{_LETTER}0-9_.%+'’&-]*")


def find(text: str) -> Iterator[Span]:
    """Looks for the domain first, and reads the name backwards from there."""
    for domain in _DOMAIN.finditer(text):
        before = text[max(0, domain.start() - _LONGEST_NAME) : domain.start()]
        backwards = _NAME.match(before[::-1])
        if name := backwards and backwards[0].partition("..")[0].rstrip(".'’&-"):
            yield Span(domain.start() - len(name), domain.end(), "email")
