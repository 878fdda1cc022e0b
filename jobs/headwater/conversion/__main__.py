"""python -m headwater.conversion TARGET [MODEL]: writes the model file, and prints what it was made from."""

import sys
from pathlib import Path

from headwater.conversion.convert import convert
from headwater.conversion.sources import DEFAULT_NAME, source_of
from headwater.errors import VisibleError


def main(target: str, model: str = DEFAULT_NAME) -> None:
    try:
        source = source_of(model)
        convert(source, Path(target))
    except VisibleError as error:
        sys.exit(f"The neural engine cannot use the model {model}. {error}")
    print(source.title)


if __name__ == "__main__":
    main(*sys.argv[1:])
