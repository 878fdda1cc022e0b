"""Synthetic sample files for the example feeds. The same on every run; every company, product and event is invented."""

from pathlib import Path

from demo.samples import complaints, crimes, letters, mentions, reviews, tweets

_FEEDS = {
    "crimes": crimes,
    "complaints": complaints,
    "reviews": reviews,
    "tweets": tweets,
    "mentions": mentions,
    "letters": letters,
}
_NOTICE = "These files are synthetic. Headwater generated them, and they describe no real person, company or event.\n"


def write_samples(folder: Path) -> None:
    """Writes each feed's files into a folder of its name, in the order of their delivery."""
    for name, feed in _FEEDS.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        for file, content in feed.sample_files().items():
            (folder / name / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / name / file).write_bytes(content)
    (folder / "README.txt").write_text(_NOTICE)
