"""International bank account numbers: a country's code, that country's length, and the check digits of ISO 7064."""

import re
from collections.abc import Iterator

from headwater.masking.spans import Span

_COUNTRIES_BY_LENGTH = {
    15: "NO",
    16: "BE",
    18: "DK FI FK FO GL NL SD",
    19: "MK SI",
    20: "AT BA EE KZ LT LU MN XK",
    21: "CH HR LI LV",
    22: "BG BH CR DE GB GE IE ME RS VA",
    23: "AE GI IL IQ OM SO TL",
    24: "AD CZ ES MD PK RO SA SE SK TN VG",
    25: "LY PT ST",
    26: "IS TR",
    27: "BI DJ FR GR IT MC MR SM",
    28: "AL AZ BY CY DO GT HN HU LB NI PL SV",
    29: "BR EG PS QA UA",
    30: "JO KW MU YE",
    31: "MT SC",
    32: "LC",
    33: "RU",
}
LENGTHS = {country: length for length, countries in _COUNTRIES_BY_LENGTH.items() for country in countries.split()}

HINT = rf"(?i:{'|'.join(LENGTHS)}) ?[0-9]{{2}}(?:[ -]?[A-Za-z0-9]){{{min(_COUNTRIES_BY_LENGTH) - 4}}}"

_CHECK_DIGITS = re.compile(r"[0-9](?:(?<=[A-Za-z]{2}[0-9])|(?<=[A-Za-z]{2} [0-9]))[0-9]")
_ACCOUNTS = {
    length: re.compile(rf"(?:[ -]?[A-Za-z0-9]){{{length - 4}}}(?![A-Za-z0-9])") for length in _COUNTRIES_BY_LENGTH
}


def find(text: str, position: int) -> Iterator[Span]:
    for digits in _CHECK_DIGITS.finditer(text, position):
        start = digits.start() - (3 if text[digits.start() - 1] == " " else 2)
        country = text[start : start + 2].upper()
        account = _ACCOUNTS[LENGTHS[country]].match(text, digits.end()) if country in LENGTHS else None
        if account and _remainder(account[0] + country + digits[0]) == 1:
            yield Span(start, account.end(), "iban")


def _remainder(characters: str) -> int:
    """A stands for 10, and Z for 35."""
    return int("".join(str(int(character, 36)) for character in characters if character.isalnum())) % 97
