"""The model of the ratings, and the classifier."""

from random import Random

import numpy as np
import pytest

from enrich.lakes import ScratchLake, events
from headwater.enrich.learning import rules
from headwater.enrich.learning.model import FOLDS, Predictor, Weights, fold_of
from headwater.enrich.learning.store import ModelCard, ModelRef, Scores
from headwater.errors import VisibleError

COLUMNS = {"stars": "int", "aisle": "string"}
LEARNING = {"rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}, "classify": {"label": "aisle"}}
GOODS = {
    "garden": ["spade", "hose", "seed", "rake", "mower"],
    "kitchen": ["kettle", "pan", "oven", "knife", "spoon"],
    "office": ["desk", "stapler", "printer", "paper", "pen"],
}
# Slang that the lexicon gets backwards, so that only learning can be right.
MOODS = {5: ["sick", "wicked", "killer", "insane"], 1: ["cute", "special", "interesting", "brave"]}


def review(number, aisle, stars):
    random = Random(number)
    words = random.sample(GOODS[aisle], 3) + random.sample(MOODS[stars], 2)
    return {"id": number, "body": " ".join(random.sample(words, 5)), "aisle": aisle, "stars": stars}


REVIEWS = [review(n, list(GOODS)[n % 3], [5, 5, 5, 1][n % 4]) for n in range(600)]


@pytest.mark.slow
def test_models_learn_from_the_feed_and_last_until_it_has_changed_enough(spark, tmp_path, capsys):
    odd = [
        {**review(600, "garden", 5), "aisle": None, "stars": None},
        {**review(601, "kitchen", 1), "aisle": "office", "stars": 3},
        {"id": 602, "body": "A wonderful holiday abroad", "aisle": "garden", "stars": None},
        *({**review(n, "office", 5), "aisle": "toys"} for n in range(603, 609)),
    ]
    lake = ScratchLake(spark, tmp_path, COLUMNS, LEARNING).add(REVIEWS + odd).enrich()
    text, predictions = lake.by_id("text"), lake.by_id("predictions")
    assert [text[n]["sentiment"] for n in range(602)] == [
        "POSITIVE" if stars == 5 else "NEGATIVE" for stars in [*(row["stars"] for row in REVIEWS), 5, 1]
    ]
    assert text[600]["positive"] + text[600]["negative"] == pytest.approx(1, abs=0.001)
    assert (text[602]["sentiment"], text[602]["note"]) == (
        "POSITIVE",
        "The model of the ratings knows too few of its words, so the lexicon was used.",
    )
    assert [predictions[n]["predicted"] for n in range(602)] == [
        *(row["aisle"] for row in REVIEWS),
        "garden",
        "kitchen",
    ]
    assert [n for n, row in predictions.items() if row["disagrees"]] == [601]
    assert predictions[602]["note"] == "The model knows none of its words."
    assert predictions[603]["note"] == "Its label is too rare to learn, so it is not judged."
    card = lake.model("classifier")
    assert (card["labels"], card["leftOut"]) == ({"garden": 201, "kitchen": 200, "office": 201}, {"toys": 6})
    assert 0.99 < card["heldOut"]["accuracy"] < 1
    logged = events(capsys, "model")[1]
    assert "Labels left out as too rare: 1;" in logged["message"]
    assert "toys" not in str(logged)

    lake.add(
        [
            {**review(700, "kitchen", 1), "aisle": "garden"},
            *({**review(n, "garden", 5), "stars": None} for n in range(701, 720)),
        ]
    ).enrich()
    assert events(capsys, "training") == []
    assert lake.by_id("predictions")[700]["disagrees"]

    lake.add([{**review(n, "garden", 5), "stars": None} for n in range(800, 1100)]).enrich()
    assert [event["message"] for event in events(capsys, "training")] == [
        "Training the classifier model, since over 20% of the labelled rows changed"
    ]
    stored = sorted(path.name for path in (tmp_path / "models/f/classifier").iterdir())
    assert stored == ["model.json", f"weights-{lake.model('classifier')['id']}.json.gz"]
    assert len(lake.by_id("predictions")) == 929


@pytest.mark.slow
def test_too_little_data_is_a_note(spark, tmp_path):
    lake = ScratchLake(spark, tmp_path, COLUMNS, LEARNING).add(REVIEWS[:2]).enrich()
    by_lexicon = ("NEGATIVE", "Too few ratings to learn from, so the lexicon was used.")
    assert lake.rows("text", "sentiment", "note") == [by_lexicon] * 2
    unpredicted = (None, False, "There are too few labelled texts to learn from.")
    assert lake.rows("predictions", "predicted", "disagrees", "note") == [unpredicted] * 2


@pytest.mark.slow
def test_no_row_is_judged_by_weights_that_saw_it(spark, tmp_path):
    """Labels are random and every text has words of its own, so a model that saw a row would know its label."""
    random = Random(0)
    words = ["".join(random.choices("bcdfgkmpt", k=8)) for _ in range(300)]
    bodies = [" ".join(random.sample(words, 12)) for _ in range(100)]
    labels = [random.choice(["heads", "tails"]) for _ in bodies]
    rows = [{"id": n, "body": bodies[n % 100], "aisle": labels[n % 100]} for n in range(200)]
    lake = ScratchLake(spark, tmp_path, COLUMNS, {"classify": {"label": "aisle"}}).add(rows).enrich()
    hits = sum(row["predicted"] == labels[n % 100] for n, row in lake.by_id("predictions").items())
    assert hits / 200 == lake.model("classifier")["heldOut"]["accuracy"] < 0.7


def test_an_example_gets_its_own_folds_weights_and_another_text_their_mean():
    coefficients = np.zeros((FOLDS, 2, 2), "<f4")
    coefficients[fold_of(["word"]), 0, 1] = FOLDS
    predictor = Predictor(Weights(["no", "yes"], ["word"], [1.0], coefficients.tobytes()))
    assert predictor.chances(["word"], is_example=True) == {"no": 0.0067, "yes": 0.9933}
    assert predictor.chances(["word"], is_example=False) == {"no": 0.2689, "yes": 0.7311}


@pytest.mark.parametrize(
    ("counts", "labels"),
    [
        ({"a": 900, "b": 81, "c": 10, "d": 9}, ["a", "b", "c"]),
        ({"a": 25, "b": 5}, ["a", "b"]),
        ({"a": 24, "b": 5}, []),
        ({"a": 100, "b": 4}, []),
    ],
)
def test_which_labels_are_learned(counts, labels):
    assert list(rules.learnable(counts, sum(counts.values()), 0.01)) == labels


@pytest.mark.parametrize(
    ("recipe", "labels", "changed", "reason"),
    [
        ("same", "ab", 2, None),
        ("same", "ab", 3, "over 20% of the labelled rows changed"),
        ("same", "abc", 0, "the labels changed"),
        ("other", "ab", 0, "the text settings changed"),
    ],
)
def test_when_a_model_is_trained_again(recipe, labels, changed, reason):
    card = ModelCard("id", "", "same", {"a": 1, "b": 1}, {}, Scores(2, 1, 1, {}), dict.fromkeys(range(10), 0))
    sketch = {bucket: int(bucket < changed) for bucket in range(10)}
    assert rules.reason_to_train(card, recipe, dict.fromkeys(labels, 5), sketch) == reason


@pytest.mark.parametrize("content", [b"not gzip", b"\x1f\x8b\x08"])
def test_damaged_weights_name_the_file_and_the_remedy(tmp_path, content):
    (tmp_path / "weights.json.gz").write_bytes(content)
    with pytest.raises(VisibleError, match=r"weights\.json\.gz is damaged .* Delete it"):
        ModelRef(str(tmp_path), "weights.json.gz", "id").load()
