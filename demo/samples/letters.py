"""Letters to an invented ferry company, as PDFs. Their writers start politely, and most grow cross."""

from random import Random

from demo.samples.pdf import as_pdf
from demo.samples.wording import phrase, weighted, words_of

_WORDS = words_of("letters")


def sample_files() -> dict[str, bytes]:
    random = Random(5)
    return {
        f"{writer.lower().replace(' ', '-')}.pdf": as_pdf(f"{writer} to Harbour Ferries", _paragraphs(random, liking))
        for writer, liking in _WORDS["writers"].items()
    }


def _paragraphs(random: Random, liking: float) -> list[str]:
    count = random.randint(14, 26)
    good_shares = (min(1, liking * (1.5 - at / count)) for at in range(count))
    moods = (weighted(random, {"good": share, "bad": 1 - share, "plain": 0.25}) for share in good_shares)
    return [phrase(random, _WORDS["sentences"][mood], random.randint(2, 3)) for mood in moods]
