"""Numbers. None is rounded or cut to fit its column."""

import math
import re
from decimal import Context, Decimal
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading.raw import Cells
from headwater.reading.values.converter import Converter, InvalidValue, only
from headwater.reading.values.evidence import Sign

_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?(?:[$€£¥￥] ?)?(?P<late_sign>-)?(?P<digits>[\d.,' ]*\d[.,]?)"
    r"(?P<exponent>[eE][-+]?\d{1,3})?(?P<last_sign>-)?(?: ?[$€£¥円])?(?(open)\))",
    re.ASCII,
)
_GROUPED = r"[1-9]\d{{0,2}}(?P<gap>[{gaps}])(?:\d{{3}}(?P=gap))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
_SHAPES = {
    mark: re.compile(rf"(?P<whole>\d*|{_GROUPED.format(gaps=gaps)})(?:[{mark}](?P<fraction>\d*))?")
    for mark, gaps in ((".", ",' "), (",", ".' "))
}
_EXACT = Context(prec=2000)
# Spreadsheets show longer numbers with an exponent, and save what they show.
_SPREADSHEET_DIGITS = 11


class _Numbers(Converter):
    _allows_fractions = True

    def _prepared(self, cells: Cells) -> pa.Array:
        """An exponent puts a stored number beyond doubt, and keeps it from counting as evidence."""
        if cells.is_number is None:
            return cells.text
        has_point = pc.and_(cells.is_number, pc.match_substring_regex(cells.text, r"\.\d+$"))
        return pc.if_else(has_point, pc.binary_join_element_wise(cells.text, "e0", ""), cells.text)

    def _plain(self, text: pa.Array, pattern: str) -> pa.Array:
        """The values that match, but for those that the feed lists as nulls."""
        plain = only(text, pc.match_substring_regex(text, pattern))
        if self._numeric_nulls:
            plain = only(plain, pc.invert(pc.is_in(plain, pa.array(self._numeric_nulls))))
        if Sign.POINT not in self._evidence:
            for example in plain.filter(pc.match_substring_regex(plain, r"\.\d+$"))[:1].to_pylist():
                self._note(Sign.POINT, example)
        return plain

    @cached_property
    def _numeric_nulls(self) -> list[str]:
        return [null for null in self._nulls if _DRESSED.fullmatch(null)]

    def _number(self, text: str) -> Decimal:
        dressed = _DRESSED.fullmatch(text)
        signs = [sign for sign in dressed.group("open", "sign", "late_sign", "last_sign") if sign] if dressed else []
        if not dressed or len(signs) > 1:
            raise InvalidValue("is not a number")
        readings = {mark: match for mark, shape in _SHAPES.items() if (match := shape.fullmatch(dressed["digits"]))}
        if dressed["exponent"]:
            readings = {mark: match for mark, match in readings.items() if not match["gap"]}
        if not readings:
            raise InvalidValue("is not a number")
        mark = next(iter(readings))
        if len(readings) == 1 and not dressed["exponent"]:
            self._note(Sign(mark), text)
        elif len(readings) > 1 and re.search("[.,]", dressed["digits"]):
            self._note(Sign.LIKELY_POINT if ("." in text) == self._allows_fractions else Sign.UNCLEAR_NUMBER, text)
            mark = self._conventions.decimal
        whole, fraction = re.sub(r"\D", "", readings[mark]["whole"]), readings[mark]["fraction"] or ""
        sign = "" if signs in ([], ["+"]) else "-"
        return Decimal(f"{sign}{whole or 0}.{fraction}{dressed['exponent'] or ''}")


class Integers(_Numbers):
    _allows_fractions = False

    @cached_property
    def type(self) -> pa.DataType:
        return pa.int32() if self._column.type == "int" else pa.int64()

    def _usual(self, text: pa.Array) -> pa.Array:
        try:
            if not self._numeric_nulls and pc.ascii_is_decimal(text).false_count == 0:
                return pc.cast(text, self.type)
        except pa.ArrowInvalid:
            pass  # One is too great, and Python will say which.
        digits = 9 if self._column.type == "int" else 18
        plain = self._plain(text, rf"^-?\d{{1,{digits}}}(\.0)?$")
        return pc.cast(pc.replace_substring(plain, ".0", ""), self.type)

    def _parse(self, text: str) -> int:
        number, bound = self._number(text), 1 << (self.type.bit_width - 1)
        if number != number.to_integral_value():
            raise InvalidValue("is not a whole number")
        if not -bound <= number < bound:
            raise InvalidValue(f"is too great for the type {self._column.type}")
        if number.adjusted() >= _SPREADSHEET_DIGITS and len(number.as_tuple().digits) <= number.adjusted():
            raise InvalidValue("has lost digits to an exponent, as happens in a spreadsheet")
        return int(number)


class Doubles(_Numbers):
    type = pa.float64()

    def _usual(self, text: pa.Array) -> pa.Array:
        clear = r"^-?(\d{1,30}(\.\d\d?|\.\d{4,})?|(0|\d{4,30})\.\d{3}|\d{1,30}(\.\d+)?[eE][-+]?\d\d?)$"
        return pc.cast(self._plain(text, clear), self.type)

    def _parse(self, text: str) -> float:
        number = float(self._number(text))
        if math.isinf(number):
            raise InvalidValue("is too great for the type double")
        return number


class Decimals(_Numbers):
    @cached_property
    def type(self) -> pa.DataType:
        return pa.decimal128(*map(int, re.findall(r"\d+", self._column.type)))

    def _usual(self, text: pa.Array) -> pa.Array:
        whole, scale = self.type.precision - self.type.scale, self.type.scale
        fractions = "|".join(rf"\.\d{{{count}}}" for count in range(1, scale + 1) if count != 3)
        return pc.cast(self._plain(text, rf"^-?{rf'[0-9]{{1,{whole}}}' if whole else '0'}({fractions})?$"), self.type)

    def _parse(self, text: str) -> Decimal:
        number = self._number(text)
        if number and number.adjusted() >= self.type.precision - self.type.scale:
            raise InvalidValue(f"is too great for the type {self._column.type}")
        scaled = number.quantize(Decimal(1).scaleb(-self.type.scale), context=_EXACT)
        if scaled != number:
            raise InvalidValue(f"has more decimal places than the type {self._column.type}")
        return scaled
