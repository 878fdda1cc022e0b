"""One text, made ready for every later step."""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from headwater.enrich.language import detect_language
from headwater.enrich.version import VERSION
from headwater.enrich.words.analyser import Analyser
from headwater.enrich.words.cleaning import without_markup, without_redactions
from headwater.settings import Text

LONGEST_TEXT = 100_000
PHRASES_PER_TEXT = 10


class Prepared(NamedTuple):
    written: str
    """Without markup, but with its redaction marks: that a name or a date stood there is evidence to a model."""
    text: str
    """Without those too."""
    language: str | None
    lemmas: list[str]
    note: str | None
    analyser: Analyser

    def features(self) -> list[str]:
        """What a model learns from: the tokens, each pair of neighbours, and the lemmas."""
        tokens = self.analyser.tokens(self.written)
        return [*tokens, *map(" ".join, pairwise(tokens)), *self.lemmas]

    def key_phrases(self) -> list[tuple[str, float]]:
        """The best phrases. Each scores the sum of its words' counts in all the text's phrases; the best gets 1."""
        candidates = self.analyser.phrases(self.text)
        counts = Counter([word for _, words in candidates for word in words])
        scores = {phrase: sum(map(counts.__getitem__, words)) for phrase, words in candidates}
        best = sorted(scores, key=scores.__getitem__, reverse=True)[:PHRASES_PER_TEXT]
        return [(phrase, round(scores[phrase] / scores[best[0]], 3)) for phrase in best]


class Preparation(NamedTuple):
    """The settings that lemmas depend on. It travels to the executors, which load the dictionaries."""

    language: str
    stop_words: tuple[str, ...] = ()
    version: int = VERSION

    @classmethod
    def of(cls, text: Text) -> "Preparation":
        return cls(text.language, tuple(sorted({word for entry in text.stop_words for word in entry.lower().split()})))

    def prepare(self, raw: str) -> Prepared:
        written = without_markup(raw[:LONGEST_TEXT])
        text = without_redactions(written)
        language = detect_language(text) if self.language == "auto" else self.language
        note = f"Truncated to the first {LONGEST_TEXT:,} characters." if len(raw) > LONGEST_TEXT else None
        analyser = _analyser(language or "en", self.stop_words)
        return Prepared(written, text, language, analyser.lemmas(text), note, analyser)


@cache
def _analyser(language: str, stop_words: tuple[str, ...]) -> Analyser:
    # Imported late, since a job's bundle holds only the libraries that its feed needs.
    if language == "ja":
        from headwater.enrich.words.japanese import JapaneseAnalyser

        return JapaneseAnalyser(stop_words)
    from headwater.enrich.words.whitespace import WhitespaceAnalyser

    return WhitespaceAnalyser(language, stop_words)
