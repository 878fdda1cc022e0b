"""Payment cards: an issuer's prefix and length, the usual groups, and Luhn's check digit."""

import re

from headwater.masking.number import Cue, Number

_GROUPED = re.compile(r"\d{4}(?:[ .-]{1,3}\d{4}){2,3}(?:[ .-]{1,3}\d{1,3})?|\d{4}[ .-]\d{6}[ .-]\d{4,5}")
_ISSUED = re.compile(
    r"""4\d{12}(?:\d{3}){0,2}                           # Visa
    | (?:5[1-5]|2[2-7])\d{14}                           # Mastercard and Mir
    | 3[47]\d{13}                                       # American Express
    | 3(?:0[0-59]|[689]\d)\d{11}(?:\d\d)?               # Diners Club
    | 35\d{14} | (?:2131|1800)\d{11}                    # JCB
    | (?:5[06-8]|6\d|8[12])\d{14}(?:\d{3})?             # Maestro, Discover, UnionPay and RuPay
    """,
    re.VERBOSE,
)
_CARD = Cue("card|cc|visa|mastercard|amex|maestro|\\w*karten?|carte|tarjeta|カード")
_FEWEST_DIGITS = 12
_DOUBLED = str.maketrans("0123456789", "0246813579")


def is_card(number: Number) -> bool:
    """One number in ten passes the check by chance, so it needs an issuer's prefix too, or to be called a card."""
    digits = number.digits
    if len(digits) < _FEWEST_DIGITS or not (number.is_bare or _GROUPED.fullmatch(number.written)):
        return False
    if sum(map(int, digits[::-2] + digits[-2::-2].translate(_DOUBLED))) % 10:
        return False
    return not (number.is_bare and number.is_reference) if _ISSUED.fullmatch(digits) else _CARD.precedes(number)
