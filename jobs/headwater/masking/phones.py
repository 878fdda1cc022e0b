"""Phone numbers. Most runs of ten digits are one somewhere, so a number must also be written or named as one."""

import re

import phonenumbers

from headwater.masking.number import Cue, Number

_MOST_DIGITS = 15
_NORTH_AMERICAN = re.compile(
    r"(?:(?:\+ ?|00)?1[ .-]{0,3})?(?:\(\d{3}\)[ .-]{0,3}\d{3}[ .-]{0,3}|\d{3}[ ./-]{1,3}\d{3}[ .-]{1,3})\d{4}"
)
# In groups, from the 0 that starts a call within most other countries.
_NATIONAL = re.compile(r"\(?0[1-9]\d{0,4}\)?(?:[ ./-]{0,3}(?<!\d)\d{2,8}){1,4}")
_NATIONAL_DIGITS = 10
_CALLING = re.compile(r"\b(?:call|phone|cell|text)")
_TOLL_FREE = re.compile(r"18(\d)\1\d{7}")
_EARLIER_GROUP = re.compile(r"\b\d{4} \Z")  # As within an account or a tracking number.
_REGIONS = ("GB", "FR", "DE", "JP", "AU", "IN", "IT", "NL")
_DATE_OR_AMOUNT = re.compile(
    r"""(?<![\d./-])(?:\d\d?([./-])\d\d?\1(?:19|20)?\d\d | (?:19|20)\d\d([./-])\d\d?\2\d\d?)(?![\d./-])
    | ^\d\d?\ \d\d?\ (?:19|20)\d\d\b
    | ^(?:19|20)\d\d(?:[ /-]+(?:19|20)\d\d)+$
    | ^[\d ]+\.\d\d?$ | 00[ .]?000$
    """,
    re.VERBOSE,
)
_PHONE = Cue(
    "(?:tele|cell ?)?phone|tel|ph|cell|mobile|mob|fax|whatsapp|sms|call|called|calling|dial|dialed|ring|text"
    "|reach(?:ed)? (?:me|us|him|her|them|at|on)|contact|hotline|my number|my #"
    "|telefon|handy|ruf|téléphone|tél|portable|teléfono|móvil|電話|携帯",
    linking="me|us|him|her|them|back|at|on|to|from|my|unter|au|al",
)


def is_phone(number: Number) -> bool:
    written, digits = number.written, number.digits
    if len(digits) > _MOST_DIGITS:
        return False
    if _NORTH_AMERICAN.fullmatch(written):
        return written[0] in "+(" or not number.is_reference
    if "+" in written:
        return _is_possible(written)
    if _DATE_OR_AMOUNT.search(written):
        return False
    if _PHONE.precedes(number):
        return True
    if number.is_bare:
        is_likely = _CALLING.search(number.before) or _TOLL_FREE.fullmatch(digits)
        return (
            bool(is_likely) and len(digits) >= _NATIONAL_DIGITS and not number.is_reference and _is_valid(digits, "US")
        )
    if len(digits) < _NATIONAL_DIGITS or _EARLIER_GROUP.search(number.before):
        return False
    if written.startswith("00"):
        return not number.is_reference and _is_valid(f"+{written[2:]}")
    is_national = _NATIONAL.fullmatch(written) is not None and not number.is_reference
    return is_national and any(_is_valid(written, region) for region in _REGIONS)


def _is_possible(international: str) -> bool:
    """Whether it has a country's code, and a length that numbers have there."""
    parsed = _parsed(international)
    possible = phonenumbers.ValidationResult.IS_POSSIBLE
    return parsed is not None and phonenumbers.is_possible_number_with_reason(parsed) == possible


def _is_valid(written: str, region: str | None = None) -> bool:
    """Whether it lies in a range that is in use."""
    parsed = _parsed(written, region)
    return parsed is not None and phonenumbers.is_valid_number(parsed)


def _parsed(written: str, region: str | None = None) -> phonenumbers.PhoneNumber | None:
    try:
        return phonenumbers.parse(written, region)
    except phonenumbers.NumberParseException:
        return None
