"""Reads delivered files without writing anything, to learn which can be loaded and what becomes of each row."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce
from itertools import count

import msgspec
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.curate.distribute import distribute
from headwater.curate.log import Delivery
from headwater.curate.tasks import deciding_columns, load_split, validate_split
from headwater.lake.frames import cached, frame_of
from headwater.lake.table import spark_type
from headwater.reading import load_or_hold
from headwater.reading.load_or_hold import SplitResult, judge, plan_splits
from headwater.reading.report import ReadReport
from headwater.reading.splits import Split
from headwater.settings import Feed, Settings

_POSITION = "hw_split int, hw_index bigint"
_FINDINGS = "hw_rule string, hw_reason string, hw_raw string, hw_report binary"
_ORIGIN = "hw_split int, hw_file string, hw_batch string, hw_delivery int, hw_first bigint"


@dataclass(frozen=True)
class Verdict(load_or_hold.Verdict):
    delivery: Delivery


@dataclass(frozen=True)
class Validation:
    spark: SparkSession
    settings: Settings
    verdicts: list[Verdict]
    findings: DataFrame

    @property
    def loadable(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if not verdict.report.held]

    def candidates(self) -> DataFrame:
        """The deciding columns and the origin of each row that is not rejected."""
        rows = self.findings.where("hw_rule IS NULL AND hw_report IS NULL")
        return self._located(rows.select("hw_split", "hw_index", *deciding_columns(self.settings.feed)))

    def rejects(self) -> DataFrame:
        rows = self._located(self.findings.where("hw_rule IS NOT NULL"))
        details = (F.col(f"hw_{name}").alias(name) for name in ("rule", "reason", "raw"))
        return rows.select("hw_file", "hw_row", "hw_batch", "hw_delivery", *details)

    def rows(self, numbers: Collection[int]) -> DataFrame:
        """Reads these parts again, in full. That is quicker than to have cached every column."""
        feed = self.settings.feed
        parts = (part for verdict in self.loadable for part in verdict.parts)
        splits = {part.number: part.split for part in parts if part.number in numbers}
        columns = ", ".join([_POSITION, *_typed(feed, [c.name for c in feed.columns]), "hw_extra map<string,string>"])
        return self._located(distribute(self.spark, self.settings, splits, load_split, columns))

    def _located(self, rows: DataFrame) -> DataFrame:
        """Adds each row's file and number.

        Rows of held files are left out, and so are those of a split that had to be read again.
        """
        origins = [
            {
                "hw_split": part.number,
                "hw_file": verdict.delivery.file.path,
                "hw_batch": verdict.delivery.id.batch,
                "hw_delivery": verdict.delivery.id.number,
                "hw_first": first,
            }
            for verdict in self.loadable
            for part, first in verdict.offsets()
        ]
        joined = rows.join(F.broadcast(frame_of(self.spark, origins, _ORIGIN)), "hw_split", "inner")
        return joined.withColumn("hw_row", F.col("hw_first") + F.col("hw_index")).drop("hw_first", "hw_index")


@contextmanager
def validated(spark: SparkSession, settings: Settings, deliveries: Iterable[Delivery]) -> Iterator[Validation]:
    feed, numbers = settings.feed, count()
    columns = ", ".join([_POSITION, *_typed(feed, deciding_columns(feed)), _FINDINGS])
    unjudged = {delivery: plan_splits(settings, delivery.file, feed) for delivery in deliveries}
    verdicts: list[Verdict] = []
    looks: list[DataFrame] = []
    with ExitStack() as stack:
        while unjudged or not looks:
            numbered = {delivery: {next(numbers): split for split in splits} for delivery, splits in unjudged.items()}
            splits = {number: split for own in numbered.values() for number, split in own.items()}
            looks.append(stack.enter_context(cached(distribute(spark, settings, splits, validate_split, columns))))
            outcomes = _judged(numbered, _reports(looks[-1]), feed)
            verdicts += [outcome for outcome in outcomes.values() if isinstance(outcome, Verdict)]
            unjudged = {delivery: outcome for delivery, outcome in outcomes.items() if isinstance(outcome, list)}
        verdicts.sort(key=lambda verdict: verdict.delivery.id)
        yield Validation(spark, settings, verdicts, reduce(DataFrame.unionByName, looks))


def _reports(findings: DataFrame) -> dict[int, ReadReport]:
    rows = findings.where("hw_report IS NOT NULL").select("hw_split", "hw_report").collect()
    return {number: msgspec.json.decode(report, type=ReadReport) for number, report in rows}


def _judged(
    numbered: Mapping[Delivery, Mapping[int, Split]], reports: Mapping[int, ReadReport], feed: Feed
) -> dict[Delivery, Verdict | list[Split]]:
    outcomes: dict[Delivery, Verdict | list[Split]] = {}
    for delivery, splits in numbered.items():
        found = judge([SplitResult(number, split, reports[number]) for number, split in splits.items()], feed)
        outcomes[delivery] = found if isinstance(found, list) else Verdict(found.parts, found.report, delivery)
    return outcomes


def _typed(feed: Feed, names: list[str]) -> list[str]:
    types = {column.name: spark_type(column.type) for column in feed.columns}
    return [f"`{name}` {types[name]}" for name in names]
