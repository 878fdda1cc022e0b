"""Looks up in the landed files what the table has only as hashes, so that an erasure outlasts the hash key."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from msgspec.structs import replace
from pyspark.sql import DataFrame

from headwater.curate.delivery import Delivery
from headwater.curate.validate import Validation
from headwater.erasing.erased import Erased
from headwater.settings import Feed, Settings


def real_values(
    settings: Settings,
    feeds: Mapping[str, Feed],
    deliveries: Sequence[Delivery],
    positions: DataFrame,
    names: Sequence[str],
) -> list[dict[str, Any]]:
    """These columns of the rows at these positions. A file that has expired gives none, and rules out a new key too."""
    feed = settings.feed
    columns = [replace(it, mask=None if it.name in names else "redact") for it in feed.columns]
    unmasked = replace(settings, feed=replace(feed, columns=columns, format=replace(feed.format, extra="drop")))
    # Nobody is left out of this reading, so the rejects of erased people count again.
    lenient = {digest: replace(version, max_reject_rate=1) for digest, version in feeds.items()}
    with ExitStack() as stack:
        nobody = Erased(b"", [], feed)
        validation = Validation(positions.sparkSession, unmasked, lenient, stack, erased=nobody)
        readings = validation.read(deliveries)
        rows = validation.rows([it for it in deliveries if not readings[it.id].held])
        theirs = rows.join(positions, positions.columns, "left_semi").select(*(f"`{name}`" for name in names))
        return [row.asDict() for row in theirs.distinct().collect()]
