"""When the topics are trained again."""

from collections.abc import Mapping

from headwater.enrich.learning.rules import drift
from headwater.enrich.topics.store import Recipe, TopicsCard

_MOST_CHANGE = 1 / 3
_MOST_RISE_OF_WEAK_SHARE = 0.03
_FEWEST_MORE_WEAK_ROWS = 50


def reason_to_train(card: TopicsCard | None, recipe: Recipe, sketch: Mapping[int, int]) -> str | None:
    if card is None:
        return "there is no model"
    if card.recipe != recipe:
        return "the text settings changed"
    if drift(card.sketch, sketch) > _MOST_CHANGE:
        return "over a third of the texts came, changed or went"
    return None


def fits_worse(weak_share_at_first: float, weak_rows: int, rows: int) -> bool:
    """Whether so many more rows fit no topic well that a new subject may have come up."""
    more = weak_rows - weak_share_at_first * rows
    return more >= max(_FEWEST_MORE_WEAK_ROWS, _MOST_RISE_OF_WEAK_SHARE * rows)
