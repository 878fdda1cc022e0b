"""Reproduces the quality figures of docs/text.md, through the enrich job itself.

node scripts/python.mjs -m bench.text.quality --yelp review_sample.json --narratives narratives-by-product.csv \\
    --complaints complaints-2015-2020.csv --tweets Tweets.csv
"""

import argparse
import csv
import json
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from bench.text.lake import Lake
from headwater.lake.session import local_session


def yelp(spark: SparkSession, folder: Path, file: Path) -> dict[str, Any]:
    """Every fifth review has its rating hidden, and is judged by it afterwards."""
    reviews = [json.loads(line) for line in file.read_text(encoding="utf-8").splitlines()]
    rows = [{"id": n, "body": r["text"], "stars": None if n % 5 == 0 else r["stars"]} for n, r in enumerate(reviews)]
    truth = {
        n: "POSITIVE" if r["stars"] > 3 else "NEGATIVE" for n, r in enumerate(reviews) if n % 5 == 0 and r["stars"] != 3
    }
    figures: dict[str, Any] = {"unseen reviews": len(truth)}
    for name, text in {
        "lexicon": {},
        "learned": {"rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}},
    }.items():
        lake = Lake(spark, folder / name, {"stars": "double"}, text).add(rows).enrich()
        found = dict(map(tuple, lake.table("text").read().select("id", "sentiment").collect()))
        figures[name] = _scores((label, found[n]) for n, label in truth.items())
    return figures | {"learned, cross-validated": lake.model("sentiment")["heldOut"]}


def narratives(spark: SparkSession, folder: Path, file: Path) -> dict[str, Any]:
    labels = {row["Consumer complaint narrative"]: row["Product"] for row in read_csv(file)}
    rows = [{"id": n, "body": body, "product": label} for n, (body, label) in enumerate(labels.items())]
    lake = Lake(spark, folder, {"product": "string"}, {"classify": {"label": "product"}}).add(rows).enrich()
    card = lake.model("classifier")
    predictions = [
        row for row in lake.table("predictions").read().collect() if rows[row["id"]]["product"] in card["labels"]
    ]
    scores = _scores((rows[row["id"]]["product"], row["predicted"]) for row in predictions)
    return {
        "texts": len(predictions),
        "left out": card["leftOut"],
        **scores,
        "doubted": sum(row["disagrees"] for row in predictions),
    }


def complaints(spark: SparkSession, folder: Path, file: Path) -> dict[str, Any]:
    rows = [
        {"id": n, "body": r["Consumer complaint narrative"], "company": r["Company"]}
        for n, r in enumerate(read_csv(file))
    ]
    lake = Lake(spark, folder, {"company": "string"}, {"terms": {"by": "company"}}).add(rows).enrich()
    terms = lake.table("terms").read().where(F.col("company").startswith("EQUIFAX"))
    top = {
        score: [row["term"] for row in terms.orderBy(F.desc(score), "term").head(10)]
        for score in ("log_odds", "tf_idf")
    }
    sentiments = Counter(row["sentiment"] for row in lake.table("text").read().select("sentiment").dropna().collect())
    return {"sentiments": sentiments.total(), **sentiments, **top}


def tweets(spark: SparkSession, folder: Path, file: Path) -> dict[str, Any]:
    labelled = read_csv(file)
    rows = [{"id": n, "body": tweet["text"]} for n, tweet in enumerate(labelled)]
    figures: dict[str, Any] = {"tweets": len(rows)}
    for language in ("en", "auto"):
        found = (
            Lake(spark, folder / language, {}, {"language": language}).add(rows).enrich().table("text").read().collect()
        )
        pairs = [(labelled[row["id"]]["airline_sentiment"].upper(), row["sentiment"]) for row in found]
        figures[language] = _scores(pairs) | {
            "english": round(sum(row["language"] == "en" for row in found) / len(found), 4)
        }
    return figures


def read_csv(file: Path) -> list[dict[str, str]]:
    with file.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def _scores(pairs: Iterable[tuple[object, object]]) -> dict[str, float]:
    counts = Counter(pairs)
    totals = Counter(truth for truth, _ in counts.elements())
    accuracy = sum(counts[label, label] for label in totals) / totals.total()
    balanced = sum(counts[label, label] / total for label, total in totals.items()) / len(totals)
    return {"accuracy": round(accuracy, 4), "balanced": round(balanced, 4)}


def main() -> None:
    measures = {measure.__name__: measure for measure in (yelp, narratives, complaints, tweets)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in measures:
        parser.add_argument(f"--{name}", type=Path, metavar="FILE")
    files = {name: file for name, file in vars(parser.parse_args()).items() if file}
    if not files:
        parser.error("Give at least one data set.")
    spark = local_session()
    with tempfile.TemporaryDirectory() as folder:
        figures = {name: measures[name](spark, Path(folder, name), file) for name, file in files.items()}
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
