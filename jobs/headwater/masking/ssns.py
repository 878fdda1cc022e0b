"""US Social Security numbers. They have no check digit, so their grouping or their name has to show them."""

import re

from headwater.masking.number import Cue, Number

_DIGITS = 9
_GROUPED = re.compile(r"(?!000|666|9)\d{3}([ .-])(?!00)\d\d\1(?!0000)\d{4}")
_SSN = Cue("ssn|ss|social security|social|itin")


def is_ssn(number: Number) -> bool:
    if len(number.digits) != _DIGITS:
        return False
    return _SSN.precedes(number) or (_GROUPED.fullmatch(number.written) is not None and not number.is_reference)
