"""Has a released version load two nights of deliveries, and packs the result for test_upgrade.py.

    git worktree add ../released COMMIT && npm --prefix ../released run setup
    node scripts/python.mjs test/release/make_lake.py ../released format-2

Add a lake whenever a release has changed a stored format. Never make an existing one again with later code.
"""

import itertools
import json
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path += [str(Path(__file__).parent), str(Path(__file__).parents[1] / "jobs")]  # As pytest has them.

from installation import ARCHIVES, empty_home, installation

# Keyed, with text tables, two models and an export.
REVIEWS = {
    "name": "reviews",
    "source": {"path": "/reviews"},
    "columns": {"id": "int", "day": "date", "product": "string", "stars": {"type": "int", "max": 5}, "body": "string"},
    "key": ["id"],
    "latestBy": "day",
    "partitionBy": ["month(day)"],
    "text": {
        "column": "body",
        "rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4},
        "terms": {"by": "product"},
        "classify": {"label": "product"},
    },
    "exports": {"by_product": {"partitionBy": ["product"]}},
}
# Without a key, so a file's rows are known by its path alone.
VISITS = {"name": "visits", "source": {"path": "/visits"}, "columns": {"page": "string", "seconds": "int"}}
# Its partner changes the order of day and month between the nights.
PAYMENTS = {
    "name": "payments",
    "source": {"path": "/payments"},
    "columns": {"id": "int", "paid": "date", "amount": "decimal(8,2)"},
    "key": ["id"],
}

REVIEW_HEADER = "id,day,product,stars,body\n"


def sixty_reviews():
    things = [("kettle", part) for part in ("spout", "lid", "handle")]
    things += [("lamp", part) for part in ("shade", "bulb", "switch")]
    opinions = [(5, f"is {word}, and I love it") for word in ("excellent", "sturdy", "lovely", "perfect", "great")]
    opinions += [(1, f"is {word}, and I regret it") for word in ("broken", "flimsy", "awful", "useless", "ugly")]
    return [
        f'{number},2024-01-15,{product},{stars},"The {product} {part} {opinion}."\n'
        for number, ((product, part), (stars, opinion)) in enumerate(itertools.product(things, opinions), 1)
    ]


def first_night(user):
    for feed in (REVIEWS, VISITS, {**PAYMENTS, "format": {"dateOrder": "dmy"}}):
        user.write_feed(feed)
    reviews = sixty_reviews()
    rejects = ["61,2024-01-15,lamp,9,Too many stars\n", "x,2024-01-15,lamp,3,No id\n"]
    user.deliver("reviews/january.csv", "".join([REVIEW_HEADER, *reviews[:58], *rejects]))
    user.deliver("reviews/late.csv", "".join([REVIEW_HEADER, *reviews[58:]]))
    user.deliver("reviews/stays-held.csv", f"{REVIEW_HEADER}70,never,lamp,3,No date\n")
    user.deliver("reviews/to-mend.csv", f"{REVIEW_HEADER}71,never,lamp,5,The lamp shade is great.\n")

    user.deliver("visits/untouched.csv", "page,seconds\nrepeated,1\nrepeated,1\n")
    user.deliver("visits/replaced.csv", "page,seconds\nreplaced-v1,1\nreplaced-v1,2\n")
    user.deliver("visits/today.csv", "page,seconds\ntoday-v1,1\n")
    user.deliver("visits/moved.csv", "page,seconds\nmoved-v1,1\n")
    user.deliver("visits/weekly.csv", "page,seconds\nweekly-v1,1\n")

    user.deliver("payments/1.csv", "id,paid,amount\n1,01/02/2024,10.50\n2,03/04/2024,20.00\n")


def second_night(user):
    corrections = [
        "1,2024-02-01,kettle,1,The kettle spout is broken after all.\n",
        "2,2023-12-01,kettle,1,An older version that must lose.\n",
    ]
    user.deliver("reviews/corrections.csv", "".join([REVIEW_HEADER, *corrections]))
    user.move("reviews/late.csv", "reviews/archive/late.csv")

    user.deliver("visits/replaced.csv", "page,seconds\nreplaced-v2,1\n")
    for name in ("today.csv", "moved.csv", "weekly.csv"):
        user.move(f"visits/{name}", f"visits/archive/{name}")
    user.deliver("visits/today.csv", "page,seconds\ntoday-v2,1\n")

    user.write_feed({**PAYMENTS, "format": {"dateOrder": "mdy"}})
    user.deliver("payments/2.csv", "id,paid,amount\n3,05/06/2024,30.25\n")


def without_owner(entry):
    """Leaves out Spark's logs and the user's name, which tell of the machine and not of the lake."""
    if entry.name.startswith("lake/logs"):
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def make_lake(checkout, name):
    with empty_home() as home, installation(checkout) as user, ThreadPoolExecutor() as pool:
        for night in (first_night, second_night):
            night(user)
            print(*pool.map(user.run, ["reviews", "visits", "payments"]), sep="\n", flush=True)
        tables = [entry["name"] for entry in user.query("SHOW TABLES") if entry["kind"] == "table"]
        (home / "tables.json").write_text(json.dumps({table: user.table(table) for table in tables}))
        with tarfile.open(ARCHIVES / f"{name}.tar.xz", "x:xz") as archive:
            for path in sorted(home.iterdir()):
                archive.add(path, path.name, filter=without_owner)


if __name__ == "__main__":
    make_lake(*sys.argv[1:])
