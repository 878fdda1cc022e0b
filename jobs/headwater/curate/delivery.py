"""A delivery: one landed file as curate knows it."""

from typing import Literal, NamedTuple

import msgspec

from headwater.manifests import LandedFile
from headwater.settings import Mode

State = Literal["pending", "loaded", "held", "replaced", "retracted"]


class DeliveryId(NamedTuple):
    """`hw_batch` and `hw_delivery`. Later deliveries sort later."""

    batch: str
    number: int

    def __str__(self) -> str:
        return f"{self.batch}-{self.number}"


class Counts(msgspec.Struct, frozen=True, array_like=True):
    """A delivery's rows, as of the run that loaded it."""

    read: int = 0
    rejected: int = 0
    loaded: int = 0
    """Those that took effect. The others that were not rejected are superseded."""
    unchanged: int = 0
    """Those of the loaded rows that the table had already."""
    deleted: int = 0
    """The table's rows that it removed."""
    erased: int = 0
    """The rows of people who were erased. They are neither rejected nor accepted."""

    @property
    def accepted(self) -> int:
        return self.read - self.rejected - self.erased


class Reading(msgspec.Struct, frozen=True, omit_defaults=True):
    """What a delivery is under one version of the feed. Only a replay, or the retry of a held file, makes another."""

    feed: str
    """That version's digest."""
    mode: Mode
    held: str | None = None
    notes: tuple[str, ...] = ()
    counts: Counts = Counts()
    is_blank: bool = False
    """It has not even a header, so it replaces nothing."""
    deletes_keys: bool = False
    """It is a snapshot, or was read under `deleteWhen`."""
    waits: bool = False
    """It is held until Textract has read its pages, which a later run sees to."""


class Delivery(msgspec.Struct, frozen=True, omit_defaults=True):
    id: DeliveryId
    file: LandedFile
    source: int = 0
    """The source folder in which its content was last seen."""
    kind: Literal["new", "restored", "reloaded"] = "new"
    """`restored`: older content that the partner moved back over its successor. `reloaded`: see migration.py."""
    previous: DeliveryId | None = None
    """The delivery before it at the same path."""
    next: DeliveryId | None = None
    repeats: DeliveryId | None = None
    """The earlier delivery of the same content, unless it is new."""

    paths: tuple[str, ...] = ()
    """Where the source has its content, or last had it. Empty once every copy has been overwritten."""
    copied_to: str | None = None
    """The last path at which its bytes turned up, and were taken for a copy."""
    was_touched: bool = False
    """Whether the partner has written it again with the same bytes."""
    overwritten_by: DeliveryId | None = None
    displaced_at: str | None = None
    """Where it was overwritten, if that was by a move or a copy of another loaded file."""
    is_spared: bool = False
    """It was displaced while the feed was in append mode, so it stays whichever mode the other file was read in."""
    overwrote: tuple[DeliveryId, ...] = ()

    reading: Reading | None = None
    is_retracted: bool = False

    is_applied: bool = False
    """Whether the main table reflects it."""
    was_loaded: bool = False
    """Whether any run has read it without holding it."""
    has_repeats: bool = False
    """Whether some of its rows were unchanged, so that the table has them under an earlier delivery."""
    was_revived: bool = False
    """Whether it had been replaced, and stands again because a copy has turned up."""
    renamed: str | None = None

    @property
    def name(self) -> str:
        """The `hw_file` of its rows."""
        return self.renamed or self.file.path


class PathRecord(msgspec.Struct, frozen=True, array_like=True):
    delivered: DeliveryId | None = None
    """The latest delivery at this path."""
    arrived: DeliveryId | None = None
    """The latest one that was delivered or moved there."""
    named: DeliveryId | None = None
    """In replace mode, the one whose rows have this `hw_file`."""
