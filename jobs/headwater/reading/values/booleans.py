"""True and false, as programs and spreadsheets in several languages write them."""

import pyarrow as pa

from headwater.reading.values.converter import Converter, InvalidValue

_TRUE = ("true", "t", "yes", "y", "1", "1.0", "on", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "はい")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "off", "falsch", "nein", "faux", "non", "falso", "いいえ")
_SPELLINGS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)


class Booleans(Converter):
    type = pa.bool_()

    def _parse(self, text: str) -> bool:
        if text.casefold() not in _SPELLINGS:
            raise InvalidValue("is not a boolean")
        return _SPELLINGS[text.casefold()]
