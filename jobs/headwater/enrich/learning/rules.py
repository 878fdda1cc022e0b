"""Which labels are learned, and when a model is trained again."""

from collections.abc import Mapping

from headwater.enrich.learning.store import ModelCard

FEWEST_PER_LABEL = 5
FEWEST_EXAMPLES = 30
MOST_DRIFT = 0.2


def learnable(counts: Mapping[str, int], total: int, rarest_share: float) -> dict[str, int]:
    """The labels with enough of the `total` rows, in order; or none, where that leaves too little to learn from."""
    enough = max(FEWEST_PER_LABEL, rarest_share * total)
    labels = {label: count for label, count in sorted(counts.items()) if count >= enough}
    return labels if len(labels) > 1 and sum(labels.values()) >= FEWEST_EXAMPLES else {}


def drift(before: Mapping[int, int], now: Mapping[int, int]) -> float:
    """Estimates the share of all rows, then and now, that came, changed or went. A sketch is a MinHash."""
    buckets = {*before, *now}
    return sum(before.get(bucket) != now.get(bucket) for bucket in buckets) / max(1, len(buckets))


def reason_to_train(
    card: ModelCard | None, recipe: str, labels: Mapping[str, int], sketch: Mapping[int, int]
) -> str | None:
    if card is None:
        return "there is none yet"
    if card.recipe != recipe:
        return "the text settings changed"
    if card.labels.keys() != labels.keys():
        return "the labels changed"
    if drift(card.sketch, sketch) > MOST_DRIFT:
        return f"over {MOST_DRIFT:.0%} of the labelled rows changed"
    return None
