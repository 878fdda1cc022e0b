"""Looks up in the landed files what the table has only as hashes, so that an erasure outlasts the hash key."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

from msgspec.structs import replace
from pyspark.sql import DataFrame, SparkSession

from headwater.curate.delivery import Delivery
from headwater.curate.validate import Validation
from headwater.erasing.erased import Erased
from headwater.settings import Feed, Settings


@contextmanager
def real_rows(
    spark: SparkSession,
    settings: Settings,
    feeds: Mapping[str, Feed],
    deliveries: Sequence[Delivery],
    names: Sequence[str],
) -> Iterator[DataFrame]:
    """The deliveries' rows, with these columns unmasked. A file that has expired gives none."""
    feed = settings.feed
    columns = [replace(it, mask=None if it.name in names else "redact") for it in feed.columns]
    unmasked = replace(settings, feed=replace(feed, columns=columns, format=replace(feed.format, extra="drop")))
    # Nobody is left out of this reading, so the rejects of erased people count again.
    lenient = {digest: replace(version, max_reject_rate=1) for digest, version in feeds.items()}
    with ExitStack() as stack:
        validation = Validation(spark, unmasked, lenient, stack, erased=Erased(b"", [], feed))
        readings = validation.read(deliveries)
        yield validation.rows([it for it in deliveries if not readings[it.id].held])
