"""Finds what would go wrong with a view in Athena, by running it against empty tables."""

from collections.abc import Iterator
from typing import NotRequired, TypedDict

from headwater.errors import VisibleError
from headwater.query.answers import Engine
from headwater.query.parsing import did_you_mean
from headwater.query.translation import UntranslatableError


class View(TypedDict):
    table: str
    sql: str
    """As written, without the casts that the deployed view adds."""


class Fault(TypedDict):
    message: str
    column: NotRequired[str]
    """The declared column at fault. Without it, the SQL is."""


class Verdict(TypedDict):
    faults: list[Fault]
    skipped: NotRequired[str]
    warnings: NotRequired[list[str]]


# The declared types that each kind of output converts to without a surprise.
_FITS = {
    "integer": ("bigint", "int", "double", "decimal"),
    "double": ("double", "decimal"),
    "decimal": ("decimal", "double"),
    "date": ("date", "timestamp"),
    "timestamp": ("timestamp",),
    "boolean": ("boolean",),
    "string": ("string",),
}


def check_view(engine: Engine, view: View) -> Verdict:
    try:
        with engine.answer(view["sql"], (view["table"],)) as answer:
            list(answer.lines)
    except UntranslatableError as error:
        return {"faults": [], "skipped": str(error)}
    except VisibleError as error:
        return {"faults": [{"message": line} for line in str(error).splitlines()]}
    verdict: Verdict = {"faults": list(_output_faults(answer.columns, engine.catalog[view["table"]]["columns"]))}
    if answer.warnings:
        verdict["warnings"] = answer.warnings
    return verdict


def _output_faults(outputs: list[dict[str, str]], declared: dict[str, str]) -> Iterator[Fault]:
    names = [output["name"].lower() for output in outputs]
    kinds = {name: output["kind"] for name, output in zip(names, outputs, strict=True)}
    for name in kinds:
        if names.count(name) > 1:
            yield {"message": f"The SQL gives two outputs called {name}. Rename one."}
        elif name not in declared:
            remedy = "Name it with AS." if name.startswith("_col") else "Add it to columns, or leave it out."
            yield {"message": f"The output {name} is not declared. {remedy}"}
    for name, kind in declared.items():
        if name not in kinds:
            remedy = did_you_mean(name, set(kinds) - set(declared)) or f" Add AS {name}, or remove the column."
            yield {"column": name, "message": f"The SQL gives no such output.{remedy}"}
        elif kinds[name] == "null":
            continue  # A bare NULL fits any type.
        elif kinds[name] not in _FITS:
            yield {"column": name, "message": "The SQL gives an array, map or row. Make it text, as with array_join."}
        elif kind.partition("(")[0] not in _FITS[kinds[name]]:
            given = _FITS[kinds[name]][0]
            message = f"It is declared {kind}, but the SQL gives {given}. Declare {given}, or CAST it in the SQL."
            yield {"column": name, "message": message}
