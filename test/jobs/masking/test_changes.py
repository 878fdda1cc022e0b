"""Which changes of masks can be made from the stored values."""

import pytest

from headwater.errors import UsageError
from headwater.masking.stored import mask_change, mask_properties
from support import settings_for


def feed(mask, kind):
    return settings_for({"columns": {"value": {"type": kind, **({"mask": mask} if mask else {})}}}).feed


def change(before, after, types=("string", "string"), keys=("", "")):
    stored = {"value": "string" if before == "hash" else types[0]}
    return mask_change(mask_properties(feed(before, types[0]), keys[0]), stored, feed(after, types[1]), keys[1])


@pytest.mark.parametrize(
    ("before", "after"),
    [(None, "hash"), (None, ["card"]), (["card"], ["ssn", "card"]), (["card"], "redact"), ("hash", "redact")],
)
def test_a_stricter_mask_is_applied_and_the_way_back_is_refused(before, after):
    assert change(before, after).stricter == ["value"]
    change(before, after).refuse_unless_stricter("f")
    with pytest.raises(UsageError, match=r"columns\.value.*replay f --rebuild"):
        change(after, before).refuse_unless_stricter("f")


def test_a_hash_cannot_be_made_from_marked_or_retyped_values():
    assert change(["card"], "hash").looser
    assert change(None, "hash", types=("int", "string")).looser
    assert change("hash", "hash", types=("int", "string")).looser


def test_the_order_of_kinds_and_the_width_of_a_number_change_nothing():
    assert not change(["card", "ssn"], ["ssn", "card"])
    assert not change("hash", "hash", types=("int", "decimal(20,2)"), keys=("a", "a"))
    assert change("hash", "hash", keys=("a", "b")).has_new_key
