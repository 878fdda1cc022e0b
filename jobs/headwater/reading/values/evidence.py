"""01/02/2024 and 1.234 can be read two ways. The feed or the rest of the file decides; failing that, it is held."""

from collections.abc import Mapping
from enum import StrEnum

from headwater.reading.limits import Held
from headwater.settings import Format
from headwater.values import Value


class Sign(StrEnum):
    MONTH_FIRST = "mdy"
    DAY_FIRST = "dmy"
    UNCLEAR_DATE = "unclear date"
    YEAR_FIRST = "ymd"
    """24/01/15 beside 24/02/03: the first number repeats, as a year does, while the last changes."""
    YEAR_LAST = "year last"
    UNCLEAR_CENTURY = "unclear century"
    """A two-digit year that is read as far in the future."""
    POINT = "."
    COMMA = ","
    UNCLEAR_NUMBER = "unclear number"
    LIKELY_POINT = "likely point"
    """1.234 where fractions are allowed, or 1,234 where they are not."""
    SEMICOLONS = "semicolons"
    """Spreadsheets separate fields so in the countries that write a decimal comma."""


Evidence = dict[Sign, str]
"""The signs that a file shows, each with its first example."""


class Conventions(Value):
    day_first: bool = False
    decimal: str = "."
    is_per_value: bool = False
    """Whether other rows count for nothing, as in a stream. A value in doubt is then rejected, and holds no file."""


def presumed(given: Format, *, is_per_value: bool = False) -> Conventions:
    """What a file is first read with, before its evidence is known."""
    return Conventions(given.date_order == "dmy", given.decimal or ".", is_per_value)


def doubt_about(sign: Sign, given: Format) -> str | None:
    """Why a value with this sign cannot be read by itself. It completes a sentence that starts with the value."""
    has_order = given.date_order in (Sign.MONTH_FIRST, Sign.DAY_FIRST)
    if sign is Sign.UNCLEAR_DATE and not has_order:
        return "could have the day or the month first, and format.dateOrder does not say which"
    if sign is Sign.YEAR_FIRST and not has_order:
        return "could have the year or the day first, and format.dateOrder does not say which"
    if sign in (Sign.MONTH_FIRST, Sign.DAY_FIRST) and has_order and sign.value != given.date_order:
        return f"is not in the format.dateOrder of {given.date_order}"
    if sign is Sign.UNCLEAR_NUMBER and not given.decimal:
        return "could have a decimal mark or a thousands separator, and format.decimal does not say which"
    return None


def decide(evidence: Mapping[Sign, str], given: Format) -> Conventions:
    return Conventions(_is_day_first(evidence, given), _decimal_mark(evidence, given))


def looks_year_first(evidence: Mapping[Sign, str]) -> bool:
    return Sign.YEAR_FIRST in evidence and Sign.YEAR_LAST not in evidence


def _is_day_first(evidence: Mapping[Sign, str], given: Format) -> bool:
    shown = [sign for sign in (Sign.MONTH_FIRST, Sign.DAY_FIRST) if sign in evidence]
    if given.date_order in (Sign.MONTH_FIRST, Sign.DAY_FIRST):
        for sign in shown:
            if sign != given.date_order:
                raise Held(
                    f"format.dateOrder is {given.date_order}, but {evidence[sign]} can only be {sign}. Have the file "
                    "corrected, or remove format.dateOrder to let each file's own dates decide."
                )
        return Sign(given.date_order) is Sign.DAY_FIRST
    if looks_year_first(evidence):
        raise Held(
            f"{evidence[Sign.YEAR_FIRST]} could have the year or the day first. Set format.dateOrder to ymd or dmy."
        )
    if len(shown) > 1:
        raise Held(
            f"Its dates disagree: {evidence[Sign.MONTH_FIRST]} has the month first, and {evidence[Sign.DAY_FIRST]} "
            "the day. No format.dateOrder fits both: ask for the file again, corrected."
        )
    if Sign.UNCLEAR_DATE not in evidence:
        return False
    if not shown:
        raise Held(
            f"{evidence[Sign.UNCLEAR_DATE]} could have the day or the month first, and no date in the file tells "
            "which. Set format.dateOrder to mdy or dmy."
        )
    return shown == [Sign.DAY_FIRST]


def _decimal_mark(evidence: Mapping[Sign, str], given: Format) -> str:
    example = evidence.get(Sign.UNCLEAR_NUMBER) or evidence.get(Sign.LIKELY_POINT)
    shown = [sign for sign in (Sign.POINT, Sign.COMMA) if sign in evidence]
    if example is None or given.decimal in shown or (given.decimal and not shown):
        return given.decimal or "."
    if given.decimal:
        raise Held(
            f'format.decimal is "{given.decimal}", but {evidence[shown[0]]} shows otherwise, which leaves {example} '
            "unclear. Remove format.decimal to let each file's own numbers decide."
        )
    if len(shown) == 1:
        return shown[0].value
    if not shown and Sign.UNCLEAR_NUMBER not in evidence and Sign.SEMICOLONS not in evidence:
        return "."
    raise Held(
        f"{example} could have a decimal mark or a thousands separator, and the other numbers in the file do not "
        'tell which. Set format.decimal to "." or ",".'
    )
