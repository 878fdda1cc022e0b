"""Reproduces the neural engine's figures in docs/text.md. Its quality is measured through the enrich job itself.

node scripts/python.mjs -m bench.text.neural --tweets Tweets.csv --yelp review_sample.json \\
    --amazon ja.csv de.csv es.csv fr.csv --posts german.csv italian.csv --narratives narratives-by-product.csv
"""

import argparse
import csv
import json
import math
import resource
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pyspark.sql import Row, SparkSession

from bench.settings import local_encoder
from bench.text.lake import Lake
from bench.text.quality import read_csv
from headwater.enrich.neural.model_file import ModelFile
from headwater.enrich.words.preparation import Preparation
from headwater.lake.session import local_session

Labelled = list[tuple[str, str]]
"""Texts, each with its label."""

_NEURAL = {"name": "neural"}
_RATING = {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}


def without_labels(spark: SparkSession, folder: Path, samples: Mapping[str, Labelled]) -> dict[str, Any]:
    labelled = [(name, body, label) for name, sample in samples.items() for body, label in sample]
    rows = [{"id": n, "body": body} for n, (_, body, _) in enumerate(labelled)]
    found = _by_id(Lake(spark, folder, {}, {}, _NEURAL).add(rows).enrich(), "text")
    figures = {}
    for name in samples:
        results = [(label, found[n]) for n, (sample, _, label) in enumerate(labelled) if sample == name]
        figures[name] = {
            "two-way": _scores((label, _side(row)) for label, row in results if label != "NEUTRAL"),
            "three-way": _scores((label, row["sentiment"]) for label, row in results),
        }
    return figures


def with_ratings(spark: SparkSession, folder: Path, reviews: list[dict[str, Any]]) -> dict[str, Any]:
    """Every fifth review has its rating hidden, and is judged by it afterwards. Both engines use one lake."""
    polar = {n: review for n, review in enumerate(reviews) if review["stars"] != 3}
    rows = [{"id": n, "body": r["text"], "stars": None if n % 5 == 0 else r["stars"]} for n, r in polar.items()]
    truth = {n: _polarity(review["stars"]) for n, review in polar.items() if n % 5 == 0}
    names = ("neural", "local")
    lakes = {name: Lake(spark, folder, {"stars": "double"}, {"rating": _RATING}, {"name": name}) for name in names}
    lakes["neural"].add(rows)
    figures = {}
    for name, lake in lakes.items():
        found = _by_id(lake.enrich(), "text")
        figures[name] = _scores((label, _side(found[n])) for n, label in truth.items())
    return figures | {"neural, cross-validated": lakes["neural"].model("sentiment-neural")["heldOut"]}


def classified(spark: SparkSession, folder: Path, narratives: Labelled) -> dict[str, Any]:
    rows = [{"id": n, "body": body, "product": label} for n, (body, label) in enumerate(narratives)]
    lake = Lake(spark, folder, {"product": "string"}, {"classify": {"label": "product"}}, _NEURAL).add(rows).enrich()
    found, learned = _by_id(lake, "predictions"), lake.model("classifier")["labels"]
    scores = _scores((label, found[n]["predicted"]) for n, (_, label) in enumerate(narratives) if label in learned)
    return {"neural": scores, "words alone": lake.model("classifier-neural")["wordsAlone"]}


def speed(samples: Mapping[str, Labelled]) -> dict[str, Any]:
    """In this process, which does what one of Spark's Python workers does: it detects, lemmatises and encodes."""
    settings = local_encoder()
    encoder, preparation = ModelFile(settings["location"], settings["sha256"]).load(), Preparation("auto")
    figures: dict[str, Any] = {}
    for name, sample in samples.items():
        texts = [preparation.prepare(body).text for body, _ in sample[::5]]
        start = time.process_time()
        for text in texts:
            encoder.encode(text)
        rate = len(texts) / (time.process_time() - start)
        figures[name] = {"characters": sum(map(len, texts)) // len(texts), "texts per core-second": round(rate)}
    return figures | {"peak megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024}


def _by_id(lake: Lake, role: str) -> dict[int, Row]:
    return {row["id"]: row for row in lake.table(role).read().collect()}


def _polarity(stars: float) -> str:
    return "NEGATIVE" if stars < 3 else "POSITIVE" if stars > 3 else "NEUTRAL"


def _side(row: Row) -> str | None:
    """A text without a result counts as a miss."""
    return row["sentiment"] and ("POSITIVE" if row["positive"] > row["negative"] else "NEGATIVE")


def _scores(pairs: Iterable[tuple[str, str | None]]) -> dict[str, Any]:
    """Accuracy and balanced accuracy, each with half the width of its 95% interval."""
    counts = Counter(pairs)
    totals = Counter(truth for truth, _ in counts.elements())
    recall = {label: counts[label, label] / total for label, total in sorted(totals.items())}
    accuracy = sum(counts[label, label] for label in totals) / totals.total()
    error = math.sqrt(accuracy * (1 - accuracy) / totals.total())
    balanced_error = math.sqrt(sum(share * (1 - share) / totals[label] for label, share in recall.items())) / len(
        recall
    )
    return {
        "texts": totals.total(),
        "accuracy": f"{accuracy:.3f} ± {1.96 * error:.3f}",
        "balanced": f"{sum(recall.values()) / len(recall):.3f} ± {1.96 * balanced_error:.3f}",
        "recall": {label: round(share, 3) for label, share in recall.items()},
    }


def _amazon(file: Path) -> Labelled:
    with file.open(newline="", encoding="utf-8") as stream:
        return [(body, _polarity(int(stars))) for _, body, stars in csv.reader(stream)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("tweets", "yelp", "narratives"):
        parser.add_argument(f"--{name}", type=Path, metavar="FILE")
    parser.add_argument("--amazon", type=Path, nargs="+", default=[], metavar="FILE", help="rows of id, text, stars")
    parser.add_argument("--posts", type=Path, nargs="+", default=[], metavar="FILE", help="columns text and label")
    parser.add_argument("--speed", action="store_true", help="measure speed and memory instead, without Spark")
    files = parser.parse_args()
    reviews = [json.loads(line) for line in files.yelp.read_text(encoding="utf-8").splitlines()] if files.yelp else []
    samples = {file.stem: _amazon(file)[::5] for file in files.amazon}
    samples |= {file.stem: [(row["text"], row["label"].upper()) for row in read_csv(file)] for file in files.posts}
    if files.tweets:
        samples["tweets"] = [(row["text"], row["airline_sentiment"].upper()) for row in read_csv(files.tweets)[::10]]
    if reviews:
        samples["yelp"] = [(review["text"], _polarity(review["stars"])) for review in reviews[::5]]
    if not (samples or files.narratives):
        parser.error("Give at least one data set.")
    figures = speed(samples) if files.speed else _quality(samples, reviews, files.narratives)
    print(json.dumps(figures, indent=2, ensure_ascii=False))


def _quality(samples: Mapping[str, Labelled], reviews: list[dict[str, Any]], narratives: Path | None) -> dict[str, Any]:
    spark, figures = local_session(), {}
    with tempfile.TemporaryDirectory() as folder:
        if samples:
            figures["without labels"] = without_labels(spark, Path(folder, "unlabelled"), samples)
        if reviews:
            figures["with ratings"] = with_ratings(spark, Path(folder, "rated"), reviews)
        if narratives:
            products = {row["Consumer complaint narrative"]: row["Product"] for row in read_csv(narratives)}
            figures["classifier"] = classified(spark, Path(folder, "narratives"), list(products.items()))
    return figures


if __name__ == "__main__":
    main()
