"""Two years of reviews of invented products, a few of which get worse."""

from datetime import date, timedelta
from random import Random

from demo.samples.formats import Row, as_csv, as_unquoted_tsv, gzipped
from demo.samples.wording import phrase, words_of

_WORDS = words_of("reviews")
_PRODUCTS = [(category, title) for category, words in _WORDS["categories"].items() for title in words["products"]]
_DAYS = 731
_FANS_PER_PRODUCT = 40
_FALLING = {2, 7, 13, 20}
"""The places of the products whose quality drops in the second year."""


def sample_files() -> dict[str, bytes]:
    random = Random(3)
    rows = sorted((_review(random, number) for number in range(3000)), key=lambda row: row["review_date"])
    later = [row for row in rows if row["review_date"] >= "2025"]
    later[50]["star_rating"] = "11"
    later[150]["helpful_votes"] = "many"
    update = phrase(random, _WORDS["updates"])
    edited = [{**row, "star_rating": "1", "review_body": f"{row['review_body']} {update}"} for row in rows[:10]]
    return {
        "reviews-2024.tsv.gz": gzipped(as_unquoted_tsv([row for row in rows if row["review_date"] < "2025"])),
        "reviews-2025.tsv": as_unquoted_tsv(later),
        "reviews-edited.csv": as_csv(edited, line_end="\r\n"),
    }


def _review(random: Random, number: int) -> Row:
    place = int(len(_PRODUCTS) * random.random() ** 1.25)
    category, title = _PRODUCTS[place]
    words = _WORDS["categories"][category]
    day = _day(random, words["busiest_month"])
    quality = 4.7 - place % 5 * 0.2 - (1.5 if place in _FALLING and day.year == 2025 else 0)
    stars = 1 if random.random() < 0.06 else min(5, max(1, round(random.gauss(quality, 1.1))))
    mood = "bad" if stars <= 2 else "fair" if stars == 3 else "good"
    return {
        "customer_id": str(_customer(random, place)),
        "review_id": f"R{number:04X}{random.getrandbits(32):08X}",
        "product_id": f"P{4100 + place * 37:05}",
        "product_title": title,
        "product_category": category,
        "star_rating": str(stars),
        "helpful_votes": str(int(random.paretovariate(1.4)) - 1),
        "verified_purchase": "Y" if random.random() < 0.88 else "N",
        "review_headline": phrase(random, [_WORDS["headlines"][mood]]),
        "review_body": _body(random, stars, words),
        "review_date": day.isoformat(),
    }


def _customer(random: Random, place: int) -> int:
    """Each customer has a favourite product. They mostly keep to its brand, and otherwise mostly to its category."""
    category, title = _PRODUCTS[place]
    same_brand = [other for other, (_, name) in enumerate(_PRODUCTS) if name.split()[0] == title.split()[0]]
    same_category = [other for other, (kind, _) in enumerate(_PRODUCTS) if kind == category]
    [favourites] = random.choices([same_brand, same_category, list(range(len(_PRODUCTS)))], [6, 3, 1])
    return 10_000_000 + 40_009 * (random.choice(favourites) * _FANS_PER_PRODUCT + random.randrange(_FANS_PER_PRODUCT))


def _day(random: Random, busiest_month: int) -> date:
    while True:
        day = date(2024, 1, 1) + timedelta(random.randrange(_DAYS))
        months_away = min((day.month - busiest_month) % 12, (busiest_month - day.month) % 12)
        if random.random() < 1 - months_away / 8:
            return day


def _body(random: Random, stars: int, words: dict[str, list[str]]) -> str:
    """The more stars, the likelier it is that a sentence is praise."""
    praise = (0.03, 0.2, 0.5, 0.82, 0.98)[stars - 1]
    moods = ["good" if random.random() < praise else "bad" for _ in range(random.randint(1, 3))]
    parts = [phrase(random, words[mood] + _WORDS[mood], moods.count(mood)) for mood in dict.fromkeys(moods)]
    opening = [phrase(random, _WORDS["openings"])] if random.random() < 0.4 else []
    return random.choice([" ", " ", "<br />"]).join([*opening, *parts])
