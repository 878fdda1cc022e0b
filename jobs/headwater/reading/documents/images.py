"""The pages of a PNG, a JPEG or a TIFF, through Pillow."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PIL import Image, ImageOps

from headwater.reading import limits
from headwater.reading.documents import scans
from headwater.reading.documents.page import Page
from headwater.reading.limits import Held

_TOO_LARGE = f"The image has more than the limit of {limits.IMAGE_DOTS // 10**6} megapixels. Ask for a smaller one."


def image_pages(data: bytes) -> Iterator[Page]:
    with _damage_held():
        file = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF"))
        # Further frames of a PNG are an animation, and those of a JPEG are previews.
        count = getattr(file, "n_frames", 1) if file.format == "TIFF" else 1
    limits.check_pages(count)
    for index in range(count):
        with _damage_held():
            file.seek(index)
            if file.width * file.height > limits.IMAGE_DOTS:
                raise Held(_TOO_LARGE)
            picture = _in_grey(_with_square_dots(ImageOps.exif_transpose(file), file.info.get("dpi")))
        is_blank = scans.is_blank(picture.reduce(max(1, max(picture.size) // scans.COARSE_SIDE)))
        yield Page(index + 1, "blank" if is_blank else "scan", picture.copy)


def _with_square_dots(picture: Image.Image, dots_an_inch: tuple[float, float] | None) -> Image.Image:
    """A fax has half as many dots down as across."""
    across, down = map(float, dots_an_inch or (1, 1))
    if 1.5 * down < across < 3 * down:
        return picture.resize((picture.width, round(picture.height * across / down)))
    return picture


def _in_grey(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith(("I", "F")):  # Converting these would clip them to white.
        values = np.asarray(picture, np.float32)
        return Image.fromarray((values * (255 / max(1.0, float(values.max())))).clip(0).astype(np.uint8))
    if picture.has_transparency_data:
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    return picture.convert("L")


@contextmanager
def _damage_held() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            # Pillow only warns where a TIFF is cut between two pages.
            warnings.filterwarnings(
                "error", "(?i).*(corrupt exif|truncated)", module="PIL.TiffImagePlugin", append=False
            )
            yield
    except Image.DecompressionBombError as error:
        raise Held(_TOO_LARGE) from error
    except (OSError, EOFError, ValueError, SyntaxError, TypeError, UserWarning) as error:
        raise Held("The image is truncated or damaged. Ask for it to be sent again.") from error
