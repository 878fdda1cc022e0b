"""Cuts a text into passages that are short enough for an encoder."""

import re
from collections.abc import Iterable, Sequence

PASSAGE_TOKENS = 48
MOST_PASSAGES = 12

_SENTENCE_END = re.compile(r"(?<=[.!?؟।])\s+|(?<=。)(?!。)|\n+")


def sentences_of(text: str) -> list[str]:
    return [sentence.strip() for sentence in _SENTENCE_END.split(text) if sentence.strip()]


def passages_of(sentences: Iterable[Sequence[int]]) -> list[list[int]]:
    """Packs sentences' tokens into passages. A long text keeps its first, its last, and others evenly between."""
    passages: list[list[int]] = []
    for sentence in sentences:
        for part in _even_parts(sentence):
            if passages and len(passages[-1]) + len(part) <= PASSAGE_TOKENS:
                passages[-1] += part
            else:
                passages.append(part)
    if len(passages) <= MOST_PASSAGES:
        return passages
    return [passages[step * (len(passages) - 1) // (MOST_PASSAGES - 1)] for step in range(MOST_PASSAGES)]


def _even_parts(tokens: Sequence[int]) -> list[list[int]]:
    count = -(-len(tokens) // PASSAGE_TOKENS)
    return [list(tokens[len(tokens) * part // count : len(tokens) * (part + 1) // count]) for part in range(count)]
