"""Keeps a vector for each distinct text, under the text's hash and not by row. So no text is encoded twice."""

import math
import time
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.frames import derive
from headwater.enrich.neural.model_file import ModelFile
from headwater.enrich.neural.packing import pack
from headwater.enrich.text_index import TextIndex
from headwater.enrich.version import VERSION
from headwater.enrich.words.cleaning import without_markup, without_redactions
from headwater.enrich.words.preparation import LONGEST_TEXT
from headwater.lake.frames import MOST_ROWS_BROADCAST, frozen
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import EncoderSettings

# A part takes about three minutes. Its work is reckoned in bytes, of which a token has about four in any language.
_BYTES_PER_CORE_AND_PART = 2_000_000
_MOST_BYTES_READ_OF_A_TEXT = 2_400
# Loading the model costs a task about as much as encoding this.
_FEWEST_BYTES_PER_TASK = 20_000


class Vectors:
    def __init__(self, table: Table, settings: EncoderSettings, started: float, monitor: Monitor) -> None:
        """`started` is the `time.monotonic()` from which the run's minutes count."""
        self._model = ModelFile(settings.location, settings.sha256, settings.libraries)
        self.card = self._model.checked_card()
        self.identity = f"{self.card.id}.{VERSION}"
        """Changes when the same text would get another vector."""
        self._table = table.ensure()
        self._monitor = monitor
        self._deadline = started + 60 * (settings.minutes_per_run or math.inf)
        self._longest_part = 0.0

    def join(self, rows: DataFrame, count: int | None = None) -> DataFrame:
        """Adds `hw_vector` by `hw_hash`. It is null for a text with no words, and for one that `hw_waits` for it.

        Where the rows' `count` is small, the other vectors are spared a shuffle.
        """
        stored = self._stored().select("hw_hash", F.col("vector").alias("hw_vector"), F.lit(False).alias("hw_waits"))
        if count is not None and count <= MOST_ROWS_BROADCAST:
            stored = stored.join(F.broadcast(rows.select("hw_hash")), "hw_hash", "semi")
        return rows.join(stored, "hw_hash", "left").fillna(True, ["hw_waits"])

    def encode_missing(self, texts: DataFrame) -> bool:
        """Stores a vector for each `hw_text` that lacks one, committing part by part. Tells whether time sufficed."""
        cores = texts.sparkSession.sparkContext.defaultParallelism
        unseen = texts.select("hw_hash", "hw_text").join(self._stored(), "hw_hash", "anti")
        with frozen(unseen.dropDuplicates(["hw_hash"])) as missing:
            read = F.least(F.octet_length("hw_text"), F.lit(_MOST_BYTES_READ_OF_A_TEXT))
            count, size = missing.agg(F.count("*"), F.coalesce(F.sum(read), F.lit(0))).collect()[0]
            parts = math.ceil(size / (cores * _BYTES_PER_CORE_AND_PART))
            tasks = min(cores, math.ceil(size / _FEWEST_BYTES_PER_TASK))
            for part in range(parts):
                if self._is_out_of_time():
                    return False
                self._monitor.log("encoding", f"Encoding {count:,} texts, part {part + 1} of {parts}", texts=count)
                self._encode(missing.where(F.pmod("hw_hash", F.lit(parts)) == part).repartition(tasks))
        return True

    def complete(self, text_index: TextIndex) -> int:
        """Encodes every text that has no vector, and returns how many rows still wait for one.

        A text can have its sentiment and yet no vector: the table was dropped, or a change of model was taken back.
        """
        lacking = self._lacking(text_index)
        count = lacking.count()
        if not count or self.encode_missing(text_index.with_texts(lacking, count)):
            return 0
        return self._lacking(text_index).count()

    def _lacking(self, text_index: TextIndex) -> DataFrame:
        return text_index.rows.select(*text_index.key, "hw_hash").join(self._stored(), "hw_hash", "anti")

    def _is_out_of_time(self) -> bool:
        """Never before a run's first part, so that every run gets somewhere."""
        return self._longest_part > 0 and time.monotonic() + self._longest_part > self._deadline

    def _encode(self, texts: DataFrame) -> None:
        start = time.monotonic()
        encoded = derive(texts, ["hw_text"], "vector binary", partial(_packed_vector, self._model))
        self._table.append(encoded.withColumn("encoder", F.lit(self.identity)))
        self._longest_part = max(self._longest_part, time.monotonic() - start)

    def _stored(self) -> DataFrame:
        return self._table.read().where(F.col("encoder") == self.identity)


def sweep_vectors(table: Table, texts: DataFrame, encoder: str | None) -> None:
    """Removes the vectors whose `hw_hash` is not in `texts`. Where the run has an encoder, other encoders' go too."""
    if not table.exists() or table.is_empty():
        return
    stored = table.read().select("hw_hash", "encoder")
    unwanted = stored.join(texts, "hw_hash", "anti")
    if encoder:
        unwanted = unwanted.union(stored.where(F.col("encoder") != encoder)).distinct()
    if not unwanted.isEmpty():
        table.delete(unwanted)


def _packed_vector(model: ModelFile, raw: str) -> tuple[bytes | None]:
    vector = model.load().encode(without_redactions(without_markup(raw[:LONGEST_TEXT])))
    return (None if vector is None else pack(vector),)
