"""Languages that put spaces between words. The work is done once for each distinct chunk between spaces."""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import chain

import stopwordsiso
from simplemma import Lemmatizer
from simplemma.strategies import DefaultStrategy
from simplemma.strategies.dictionaries import StreamDictionaryFactory

from headwater.enrich.words import english
from headwater.enrich.words.analyser import LONGEST_PHRASE
from headwater.enrich.words.memo import Memo

# \w lacks the combining marks of Latin, Arabic and Devanagari script.
_LETTERS = r"(?:[^\W_]|[\u0300-\u036f\u064b-\u065f\u0900-\u0963])+"
# A word, or one mark of punctuation.
_PIECE = re.compile(rf"({_LETTERS}(?:['-]{_LETTERS})*)|(\S)")
_ENGLISH_CLITIC = re.compile(r"'(?:s|m|d|ll|re|ve)$")
_ELISION = re.compile(r"^(?:[cdjlmnst]|qu|un|(?:d[ae]|[nq]ue|ne|su|a)ll)'")
_LONGEST_WORD = 40
_BREAK = "|"

# Romance languages build their phrases as "servicio de entrega".
_LINKS = {
    "ca": {"de", "del"},
    "es": {"de", "del", "al"},
    "fr": {"de", "du"},
    "it": {"di", "del", "della"},
    "pt": {"de", "do", "da"},
    "ro": {"de"},
}


class WhitespaceAnalyser:
    def __init__(self, language: str, stop_words: Collection[str]) -> None:
        self._language = language
        own = english.STOP_WORDS if language == "en" else stopwordsiso.stopwords(language)
        self._stop_words = {*own, *stop_words}
        self._links = _LINKS.get(language, set())
        # simplemma's shared dictionaries take 100 MB each, and a ninth language makes it reload them over and over.
        self._lemmatizer = Lemmatizer(
            0, lemmatization_strategy=DefaultStrategy(dictionary_factory=StreamDictionaryFactory())
        )
        self._lemma = Memo(self._lemma_of)
        self._tokens = Memo(_tokens_of)
        self._lemmas = Memo(lambda chunk: [lemma for word, _ in _pieces(chunk) if (lemma := self._lemma[word])])
        self._marked = Memo(lambda chunk: " ".join(self._mark(word) for word, _ in _pieces(chunk)))

    def tokens(self, text: str) -> list[str]:
        return list(chain.from_iterable(self._tokens.each(text.split())))

    def lemmas(self, text: str) -> list[str]:
        return list(chain.from_iterable(self._lemmas.each(text.split())))

    def phrases(self, text: str) -> list[tuple[str, list[str]]]:
        marked = " ".join(self._marked.each(text.replace("\n", " . ").split()))
        runs = (run.split() for run in marked.split(_BREAK) if len(run) > 4)
        trimmed = (self._trim(run[-LONGEST_PHRASE:]) for run in runs if len(run) > 1)
        return [(" ".join(words), words) for words in trimmed if len(words) > 1]

    def _lemma_of(self, word: str) -> str | None:
        """None for stop words, numbers and stray letters."""
        word = (_ENGLISH_CLITIC if self._language == "en" else _ELISION).sub("", word)
        if word in self._stop_words or not 1 < len(word) <= _LONGEST_WORD or word[0].isdigit():
            return None
        lemma = word
        with suppress(ValueError):  # simplemma has no dictionary for the language.
            lemma = self._lemmatizer.lemmatize(word, "nb" if self._language == "no" else self._language).lower()
        if self._language == "en":
            lemma = english.corrected(word, lemma)
        return None if lemma in self._stop_words else lemma

    def _mark(self, word: str) -> str:
        """A word as phrases see it: itself, a break, or a break and then itself where it can only open one."""
        if word in self._links:
            return word
        lemma = self._lemma[word]
        if lemma is None:
            return _BREAK
        if self._language != "en":
            return _ELISION.sub(_BREAK, word)
        if lemma in english.PHRASE_BREAKS or word in english.PHRASE_BREAKS or english.is_adverb(word):
            return _BREAK
        return _BREAK + word if english.is_participle(word, lemma) else word

    def _trim(self, words: list[str]) -> list[str]:
        while words and words[0] in self._links:
            words.pop(0)
        while words and words[-1] in self._links:
            words.pop()
        return words


def _pieces(chunk: str) -> list[tuple[str, str]]:
    """Each piece as a word and a mark, of which one is empty."""
    return _PIECE.findall(chunk.lower().replace("i\u0307", "i"))


def _tokens_of(chunk: str) -> list[str]:
    return [token for word, mark in _pieces(chunk) if (token := word or mark) and not token[0].isdigit()]
