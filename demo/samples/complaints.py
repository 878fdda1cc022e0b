"""Two years of complaints about invented banks and lenders."""

from datetime import date, timedelta
from random import Random

from demo.samples.formats import Row, as_csv, gzipped
from demo.samples.wording import phrase, weighted, words_of

_WORDS = words_of("complaints")
_RECEIVED = "Date received"


def sample_files() -> dict[str, bytes]:
    random = Random(2)
    days = sorted(date(2024, 1, 1) + timedelta(int(731 * random.random() ** 0.88)) for _ in range(3000))
    rows = [_complaint(random, 7_000_000 + number, day) for number, day in enumerate(days)]
    earlier = [_dated(row, "%m/%d/%Y") for row in rows if row[_RECEIVED] < "2025"]
    later = [row for row in rows if row[_RECEIVED] >= "2025"]
    later[40]["Company"] = ""
    later[80][_RECEIVED] = "unknown"
    settled = [{**row, "Company response to consumer": "Closed with monetary relief"} for row in later[-15:]]
    return {
        "complaints-2024.csv.gz": gzipped(as_csv(earlier)),
        "complaints-2025.csv": as_csv(later, line_end="\r\n"),
        "complaints-corrections.csv": as_csv(settled, separator=";", encoding="utf-16"),
    }


def _dated(row: Row, pattern: str) -> Row:
    return {**row, _RECEIVED: date.fromisoformat(row[_RECEIVED]).strftime(pattern)}


def _complaint(random: Random, number: int, day: date) -> Row:
    products = _WORDS["products"]
    weights = {name: product["weight"] for name, product in products.items()}
    if date(2025, 3, 1) <= day < date(2025, 6, 1):
        weights["Checking or savings account"] *= 2.5
    if day >= date(2025, 12, 1):
        weights["Vehicle loan"] *= 6
    name = weighted(random, weights)
    product = products[name]
    company = weighted(random, product["companies"])
    # Some people tick the wrong product, which gives the classifier labels to doubt.
    ticked = random.choice(list(products)) if random.random() < 0.02 else name
    return {
        _RECEIVED: day.isoformat(),
        "Product": ticked,
        "Sub-product": random.choice(products[ticked]["kinds"]),
        "Issue": random.choice(product["issues"]),
        "Consumer complaint narrative": _narrative(random, product["sentences"], company),
        "Company": company,
        "State": weighted(random, _WORDS["states"]),
        "ZIP code": f"{random.randrange(10, 999):03}XX",
        "Submitted via": weighted(random, _WORDS["channels"]),
        "Company response to consumer": weighted(random, _WORDS["responses"]),
        "Timely response?": "Yes" if random.random() < 0.96 else "No",
        "Complaint ID": str(number),
    }


def _narrative(random: Random, sentences: list[str], company: str) -> str:
    if random.random() < 0.5:
        return ""
    story = phrase(random, sentences, random.randint(2, 3))
    if random.random() < 0.4:
        story += " " + phrase(random, [_WORDS["quirks"][company]])
    return story + random.choice([" ", "\n\n"]) + phrase(random, _WORDS["endings"])
