"""In replace mode, `hw_file` and `hw_row` identify a row. So no two standing deliveries may share a name."""

from collections.abc import Iterable

from msgspec.structs import replace

from headwater.curate.delivery import Delivery, DeliveryId
from headwater.curate.history import History


def settle_names(history: History, added: Iterable[Delivery]) -> set[DeliveryId]:
    """Where two deliveries want one name, the older one gives way. Gives those that were renamed."""
    renamed = set()
    for id in (delivery.id for delivery in added):
        name = history[id].name
        holder = _holder(history, name)
        older, newer = (holder, id) if holder is None or holder < id else (id, holder)
        _assign(history, name, newer)
        if older and older != newer:
            other = _free_name(history, history[older])
            history.update(older, renamed=other)
            _assign(history, other, older)
            renamed.add(older)
    return renamed


def _free_name(history: History, delivery: Delivery) -> str:
    """Where the file is now. Rotating names (d.0, d.1, ...) get a suffix, so that no other file has to give way."""
    free = (path for path in delivery.paths if _holder(history, path) is None)
    return next(free, f"{delivery.file.path} ({delivery.id})")


def _holder(history: History, name: str) -> DeliveryId | None:
    id = history.at(name).named
    return id if id and history[id].is_applied and history[id].name == name else None


def _assign(history: History, name: str, id: DeliveryId) -> None:
    history.paths[name] = replace(history.at(name), named=id)
