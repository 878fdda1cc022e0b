"""Reads delivered files without writing anything, to learn which can be loaded and which rows are rejected."""

import dataclasses
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial, reduce
from itertools import count
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.curate.delivery import Counts, Delivery, DeliveryId, Reading
from headwater.curate.distribute import distribute
from headwater.curate.evolution import fitted
from headwater.curate.tasks import SplitSummary, load_split, validate_split
from headwater.erasing.erased import Erased
from headwater.lake.frames import cached
from headwater.lake.table import spark_type
from headwater.masking.masks import Masks
from headwater.masking.settings import stored_type
from headwater.reading.load_or_hold import SplitResult, Verdict, judge, plan_splits
from headwater.reading.splits import Split
from headwater.settings import Feed, Settings

if TYPE_CHECKING:
    from headwater.curate.recognition import Recogniser

_POSITION = "hw_split int, hw_index bigint"
_FINDINGS = "hw_kind int, hw_rule string, hw_reason string, hw_raw string, hw_summary binary"
_ORIGINS = "array<struct<file: string, batch: string, delivery: int, first: bigint>>"
_DELETES_NOTHING = "It deletes no key, since the key of a rejected row cannot be read and might be any of them."


class Validation:
    """Reads each delivery under its own version of the feed. What it finds stays in Spark until `stack` closes."""

    def __init__(
        self,
        spark: SparkSession,
        settings: Settings,
        feeds: Mapping[str, Feed],
        stack: ExitStack,
        *,
        compares_all: bool = False,
        erased: Erased | None = None,
        recogniser: "Recogniser | None" = None,
    ) -> None:
        self.verdicts: dict[DeliveryId, Verdict] = {}
        self.partial_snapshots: set[DeliveryId] = set()
        """Those that must delete nothing."""
        self.masks = Masks.of(settings)
        self._spark = spark
        self._settings = settings
        self._feeds = {digest: fitted(feed, settings.feed) for digest, feed in feeds.items()}
        self._stack = stack
        self._erased = erased or Erased.of(settings)
        self._recogniser = recogniser
        self._deciding = deciding_columns(settings.feed, self._feeds.values())
        self.compared = value_columns(settings.feed) if compares_all else self._deciding
        """The columns behind `hw_digest`. With only the deciding ones, reading and masking are quicker."""
        self._numbers = count()
        self._final_splits: dict[int, tuple[Split, Feed]] = {}
        self._findings: list[DataFrame] = []

    def feed_of(self, delivery: Delivery) -> Feed:
        assert delivery.reading
        return self._feeds[delivery.reading.feed]

    def read(self, deliveries: Sequence[Delivery]) -> dict[DeliveryId, Reading]:
        """A scanned document is read again once Textract has answered for all of its pages."""
        readings = self._read(deliveries)
        scanned = [it for it in deliveries if readings[it.id].waits]
        if not (scanned and self._recogniser):
            return readings
        splits = [(self.verdicts[it.id].parts[0].split, self.feed_of(it)) for it in scanned]
        recognised = []
        for delivery, obstacle in zip(scanned, self._recogniser.recognise(splits), strict=True):
            if obstacle:
                readings[delivery.id] = replace(readings[delivery.id], held=obstacle.message, waits=obstacle.may_pass)
            else:
                recognised.append(delivery)
        return readings | self._read(recognised)

    def _read(self, deliveries: Sequence[Delivery]) -> dict[DeliveryId, Reading]:
        """A file is read again where it was split wrongly, or its numbers or dates turned out to be of another kind."""
        readings = {}
        undecided = [(it, self._splits_of(it)) for it in deliveries]
        while undecided:
            numbered = [(it, {next(self._numbers): split for split in splits}) for it, splits in undecided]
            summaries = self._validate(numbered)
            undecided = []
            for delivery, splits in numbered:
                parts = [SplitResult(number, split, summaries[number].report) for number, split in splits.items()]
                verdict = judge(parts, self.feed_of(delivery))
                if isinstance(verdict, list):
                    undecided.append((delivery, verdict))
                    continue
                self.verdicts[delivery.id] = verdict
                self._final_splits |= {number: (split, self.feed_of(delivery)) for number, split in splits.items()}
                readings[delivery.id] = self._reading(delivery, verdict, [summaries[number] for number in splits])
        return readings

    @property
    def compares_all(self) -> bool:
        return self.compared != self._deciding

    def compare_all(self) -> None:
        """Reads everything again that has been read so far."""
        self.compared = value_columns(self._settings.feed)
        self._findings = [self._stack.enter_context(cached(self._findings_in(self._final_splits)))]

    def findings(self, deliveries: Iterable[Delivery]) -> DataFrame:
        """Each row's origin and deciding columns, with `hw_kind` and `hw_digest`, or with why it is rejected."""
        frames = self._findings or [self._findings_in({})]
        return self._located(reduce(DataFrame.unionByName, frames).where("hw_summary IS NULL"), deliveries)

    def rejects(self, deliveries: Iterable[Delivery]) -> DataFrame:
        details = (F.col(f"hw_{name}").alias(name) for name in ("rule", "reason", "raw"))
        rows = self.findings(deliveries).where("hw_reason IS NOT NULL")
        return rows.select("hw_file", "hw_row", "hw_batch", "hw_delivery", *details)

    def rows(self, deliveries: Sequence[Delivery], lost: Mapping[int, int] | None = None) -> DataFrame:
        """Reads the files again, in full, which is quicker than to have cached every column.

        `lost` says how many rows of each split will not be written. A split of which none will is not read.
        """
        splits = {
            part.number: (part.split, self.feed_of(delivery))
            for delivery in deliveries
            for part in self.verdicts[delivery.id].parts
            if part.report.rows - part.report.rejected - part.report.erased > (lost or {}).get(part.number, 0)
        }
        columns = ", ".join([_POSITION, *self._typed(value_columns(self._settings.feed))])
        return self._located(distribute(self._spark, self._settings, splits, load_split, columns), deliveries)

    def _splits_of(self, delivery: Delivery) -> list[Split]:
        splits = plan_splits(self._settings, delivery.file, self.feed_of(delivery), self.masks)
        return [dataclasses.replace(split, erased=self._erased) for split in splits]

    def _validate(self, numbered: Sequence[tuple[Delivery, Mapping[int, Split]]]) -> dict[int, SplitSummary]:
        splits = {number: (split, self.feed_of(it)) for it, own in numbered for number, split in own.items()}
        self._findings.append(self._stack.enter_context(cached(self._findings_in(splits))))
        rows = self._findings[-1].where("hw_summary IS NOT NULL").select("hw_split", "hw_summary").collect()
        return {number: msgspec.json.decode(summary, type=SplitSummary) for number, summary in rows}

    def _findings_in(self, splits: Mapping[int, tuple[Split, Feed]]) -> DataFrame:
        names = self.compared
        columns = ", ".join([_POSITION, *self._typed(names), _FINDINGS])
        rows = distribute(self._spark, self._settings, splits, partial(validate_split, names), columns)
        rows = rows.withColumn("hw_digest", digest_of(names))
        return rows.drop(*(name for name in names if name not in self._deciding))

    def _reading(self, delivery: Delivery, verdict: Verdict, summaries: Sequence[SplitSummary]) -> Reading:
        assert delivery.reading
        report, load = verdict.report, self.feed_of(delivery).load
        reading = Reading(delivery.reading.feed, delivery.reading.mode)
        if report.held:
            return replace(reading, held=report.held, waits=report.awaits_text)
        notes = list(report.notes)
        if reading.mode == "snapshot" and any(it.has_unreadable_key for it in summaries):
            self.partial_snapshots.add(delivery.id)
            notes.append(_DELETES_NOTHING)
        return replace(
            reading,
            notes=tuple(notes),
            counts=Counts(report.rows, report.rejected, erased=report.erased),
            is_blank=report.is_blank,
            deletes_keys=reading.mode == "snapshot"
            or bool(load and load.delete_when)
            or any(it.erases_keys for it in summaries),
        )

    def _located(self, rows: DataFrame, deliveries: Iterable[Delivery]) -> DataFrame:
        """Keeps the rows of these deliveries, from the last time that each was read, and adds their origin."""
        origins = {
            part.number: {
                "file": delivery.name,
                "batch": delivery.id.batch,
                "delivery": delivery.id.number,
                "first": first,
            }
            for delivery in deliveries
            for part, first in self.verdicts[delivery.id].offsets()
        }
        # A constant that is indexed by the split takes the place of a join, which would cost a job at each use.
        listed = json.dumps([origins.get(number) for number in range(max(origins, default=0) + 1)])
        located = rows.withColumn("hw_origin", F.get(F.from_json(F.lit(listed), _ORIGINS), F.col("hw_split")))
        columns = {f"hw_{name}": F.col(f"hw_origin.{name}") for name in ("file", "batch", "delivery")}
        columns["hw_row"] = F.expr("hw_origin.first + hw_index")
        return located.where("hw_origin IS NOT NULL").withColumns(columns).drop("hw_origin", "hw_index")

    def _typed(self, names: Collection[str]) -> list[str]:
        types = {it.name: stored_type(it) for it in self._settings.feed.columns} | {"hw_extra": "map<string,string>"}
        return [f"`{name}` {spark_type(types[name])}" for name in names]


def value_columns(feed: Feed) -> list[str]:
    return [*(column.name for column in feed.columns), "hw_extra"]


def deciding_columns(feed: Feed, versions: Iterable[Feed]) -> list[str]:
    """Those that decide whether a row stays: the key, latestBy, and the scope of any version of the feed."""
    scopes = [name for version in versions if version.load for name in version.load.scope or ()]
    wanted = {*feed.key, feed.latest_by, *scopes}
    return [column.name for column in feed.columns if column.name in wanted]


def digest_of(names: Sequence[str]) -> Column:
    """Equal for rows whose values are. Spark's hash skips nulls, so each column's being null is hashed too."""
    values = ["sort_array(map_entries(hw_extra))" if name == "hw_extra" else f"`{name}`" for name in names]
    return F.expr(f"xxhash64({', '.join(['0', *values, *(f'{value} IS NULL' for value in values)])})")
