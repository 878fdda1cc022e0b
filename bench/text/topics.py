"""Reproduces the figures of docs/topics.md. It trains and assigns as the enrich job does, but needs no Spark.

node scripts/python.mjs -m bench.text.topics --narratives narratives-by-product.csv --reddit data/ --neural
"""

import argparse
import csv
import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from random import Random
from statistics import median

from bench.settings import local_encoder
from headwater.enrich.neural.model_file import ModelFile
from headwater.enrich.topics.corpus import words_of
from headwater.enrich.topics.model import Assigner, Weights
from headwater.enrich.topics.sample import MOST_WORDS_PER_EXAMPLE
from headwater.enrich.topics.training import Example, train
from headwater.enrich.words.preparation import Preparation

_SUBREDDITS = ["Cooking", "hockey", "linux", "personalfinance"]
_SUBREDDITS_OF_QUESTIONS = ["AskCulinary", "fantasyfootball", "buildapc", "personalfinance"]
# Picked once the method was fixed. Tune nothing on them, or docs/topics.md must stop calling them unseen.
_UNSEEN_SUBREDDITS = ["Guitar", "legaladvice", "running", "Homebrewing"]
_POSTS_EACH = 375
_POST_LENGTH = 280
_ORDERS = 3

Labelled = dict[str, str]
"""Each different text, with its subject."""


def narratives(file: Path) -> dict[str, Labelled]:
    return {"narratives": {row["Consumer complaint narrative"]: row["Product"] for row in _read(file)}}


def reddit(folder: Path) -> dict[str, Labelled]:
    def posts(name: str) -> list[str]:
        rows = _read(folder / f"{name}.csv")
        return [f"{row['title']} {row['selftext']}"[:_POST_LENGTH] for row in rows if row["selftext"]]

    return {
        "posts": {post: name for name in _SUBREDDITS_OF_QUESTIONS for post in posts(name)[:_POSTS_EACH]},
        "unseen posts": {post: name for name in _UNSEEN_SUBREDDITS for post in posts(name)[:_POSTS_EACH]},
        "titles": {row["title"]: name for name in _SUBREDDITS for row in _read(folder / f"{name}.csv")},
        "lopsided posts": {post: name for name in _SUBREDDITS for post in posts(name)},
    }


def examples_of(texts: Iterable[str], is_neural: bool) -> list[Example]:
    preparation = Preparation("en")
    encoder = ModelFile(**local_encoder()).load() if is_neural else None
    return [
        Example(words_of(preparation, text), encoder.encode(preparation.prepare(text).text) if encoder else None)
        for text in texts
    ]


def measure(examples: list[Example], subjects: list[str], count: int | None) -> dict[str, object]:
    """The order of the texts decides the random starts, so each figure is taken for several orders."""
    scores, counts, kept = [], [], []
    for seed in range(_ORDERS):
        shuffled = Random(seed).sample(examples, len(examples))
        model = _trained(shuffled, count)
        scores.append(round(nmi(_topics(model, examples), subjects), 3))
        counts.append(len(model.numbers))
        kept.append(_share_kept(shuffled, count))
    return {"nmi": sorted(scores), "topics": counts, "numbers kept": round(median(kept), 2), "labels": model.labels}


def nmi(first: Sequence[Hashable], second: Sequence[Hashable]) -> float:
    """Mutual information over the mean of the two entropies."""
    entropies = _entropy(first) + _entropy(second)
    return 2 * (entropies - _entropy(list(zip(first, second, strict=True)))) / entropies


def _entropy(values: Sequence[Hashable]) -> float:
    return -sum(count / len(values) * math.log(count / len(values)) for count in Counter(values).values())


def _share_kept(examples: list[Example], count: int | None) -> float:
    """Of the first two thirds, the share whose number stays when the last third comes and forces a training."""
    old = examples[: len(examples) * 2 // 3]
    earlier = _trained(old, count)
    before = _topics(earlier, old)
    stored = [example._replace(stored_topic=topic) for example, topic in zip(old, before, strict=True)]
    after = _topics(_trained(stored + examples[len(old) :], count, earlier), old)
    return sum(was == now for was, now in zip(before, after, strict=True)) / len(old)


def _trained(examples: list[Example], count: int | None, earlier: Weights | None = None) -> Weights:
    needs_vector = any(example.vector is not None for example in examples)
    usable = (example for example in examples if example.vector is not None or not needs_vector)
    trained = train([it._replace(words=it.words[:MOST_WORDS_PER_EXAMPLE]) for it in usable], count, earlier)
    assert trained
    return trained.weights


def _topics(model: Weights, examples: list[Example]) -> list[int | None]:
    assigner = Assigner(model)
    return [assigner.assign(example.words, example.vector).topic for example in examples]


def _read(file: Path) -> list[dict[str, str]]:
    with file.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--narratives", type=Path, metavar="FILE")
    parser.add_argument("--reddit", type=Path, metavar="FOLDER", help="has a CSV file for each subreddit")
    parser.add_argument("--neural", action="store_true", help="measure the neural engine in place of the local one")
    given = parser.parse_args()
    sets = (narratives(given.narratives) if given.narratives else {}) | (reddit(given.reddit) if given.reddit else {})
    if not sets:
        parser.error("Give at least one data set.")
    for name, labelled in sets.items():
        examples, subjects = examples_of(labelled, given.neural), list(labelled.values())
        for count in (4, None):
            figures = measure(examples, subjects, count)
            print(json.dumps({"data": name, "texts": Counter(subjects), "count": count, **figures}), flush=True)


if __name__ == "__main__":
    main()
