"""Training, numbering and assigning topics, without Spark."""

import numpy as np
import pytest

from enrich.subjects import FOUR, WORDS, posts, topic_of_each
from headwater.enrich.topics import rules
from headwater.enrich.topics.corpus import words_of
from headwater.enrich.topics.model import Assigner
from headwater.enrich.topics.store import Recipe, TopicsCard
from headwater.enrich.topics.training import Example, train
from headwater.enrich.words.preparation import Preparation


def examples(labelled, stored=None):
    return [Example(text.split(), None, (stored or {}).get(subject)) for subject, text in labelled]


def topics(trained, labelled):
    assigner = Assigner(trained.weights)
    return topic_of_each((subject, assigner.assign(text.split()).topic) for subject, text in labelled)


@pytest.fixture(scope="module")
def first():
    return train(examples(posts(FOUR, 20)), 4)


@pytest.mark.parametrize(("subjects", "count", "each"), [(FOUR, 4, 10), (FOUR, 4, 130), (FOUR[:3], None, 20)])
def test_each_subject_becomes_a_topic_that_unseen_texts_go_to(subjects, count, each):
    trained = train(examples(posts(subjects, each)), count)
    found = topics(trained, posts(subjects, 10, seed=1))
    assert sorted(found.values()) == list(range(1, len(subjects) + 1)) == trained.weights.numbers


def test_stock_sentences_do_not_outweigh_the_subjects():
    stock = [f"sent from my {n}a {n}b {n}c {n}d {n}e {n}f {n}g" for n in range(5)]
    labelled = [(subject, f"{text} {stock[n % 5]}") for n, (subject, text) in enumerate(posts(FOUR, 30))]
    assert len(topics(train(examples(labelled), 4), labelled)) == 4


def test_a_label_has_only_words_that_set_its_topic_apart(first):
    labels = dict(zip(first.weights.numbers, first.weights.labels, strict=True))
    for subject, topic in topics(first, posts(FOUR, 1)).items():
        assert len(set(labels[topic].split(", ")) & set(WORDS[subject].split())) == 4


def test_strength_falls_as_a_text_strays_from_its_topic(first):
    texts = ["oven flour butter sauce", "oven flour goal", "oven quartz nebula fjord"]
    strengths = [Assigner(first.weights).assign(text.split()).strength for text in texts]
    assert 1 > strengths[0] > strengths[1] > strengths[2] > 0
    assert strengths[2] < first.weak_below


@pytest.mark.parametrize("words", [[], ["quartz"]])
def test_a_text_without_a_known_word_has_no_topic(first, words):
    assert Assigner(first.weights).assign(words) == (None, None, None, "The topic model knows none of its words.")


@pytest.mark.parametrize("texts", [[], [["oven", "flour"]] * 9, [[]] * 30, [[f"word{n}"] for n in range(30)]])
def test_too_little_gives_no_model(texts):
    assert train([Example(words) for words in texts], None) is None


@pytest.mark.parametrize("count", [None, 50])
def test_texts_that_are_all_alike_make_one_topic(count):
    weights = train([Example(["oven", f"word{n}"]) for n in range(12)], count).weights
    assert (weights.numbers, weights.labels) == ([1], ["oven"])


def test_there_are_no_more_topics_than_different_wordings():
    labelled = [("a", "lost mortgage payment case"), ("b", "kind agent refund case")] * 30
    assert topics(train(examples(labelled), 5), labelled).keys() == {"a", "b"}


def test_numbers_outlast_a_change_of_every_text_and_of_the_topics_sizes(first):
    later = posts(FOUR, 8, seed=1) + posts(FOUR[2:], 20, seed=2)
    trained = train(examples(later), 4, first.weights, 5)
    assert topics(trained, later) == topics(first, later)
    assert trained.successors == {1: 1, 2: 2, 3: 3, 4: 4}


@pytest.mark.parametrize("count", [4, None])
def test_a_new_subject_does_not_inherit_the_number_of_one_that_ended(first, count):
    before, later = topics(first, posts(FOUR, 1)), posts([*FOUR[1:], "gardening"], 20, seed=1)
    trained = train(examples(later), count, first.weights, next_number=9)
    assert trained.successors[before.pop("cooking")] is None
    assert topics(trained, later) == {**before, "gardening": 9}


def test_a_small_new_subject_is_added_beside_the_others(first):
    later = posts(FOUR, 30, seed=1) + posts(["gardening"], 8)
    trained = train(examples(later), None, first.weights, 5)
    assert topics(trained, later) == {**topics(first, posts(FOUR, 1)), "gardening": 5}


def test_of_two_topics_that_merge_one_keeps_its_number(first):
    trained = train(examples(posts(FOUR, 20)), 3, first.weights, 5)
    [(ended, heir)] = [(old, new) for old, new in trained.successors.items() if old != new]
    assert set(trained.weights.numbers) == {1, 2, 3, 4} - {ended}
    assert heir in trained.weights.numbers


def test_without_the_earlier_model_the_numbers_come_from_the_table():
    stored, labelled = dict(zip(FOUR, [7, 3, 12, 5], strict=True)), posts(FOUR, 10)
    assert topics(train(examples(labelled, stored), 4), labelled) == stored


def test_vectors_join_languages_that_share_no_word_and_keep_the_numbers(first):
    random = np.random.default_rng(0)
    directions = dict(zip(FOUR, random.normal(size=(4, 16)), strict=True))
    labelled = posts(FOUR, 15) + [(subject, text.upper()) for subject, text in posts(FOUR, 15, seed=1)]
    encoded = [Example(text.split(), directions[subject] + random.normal(0, 0.3, 16)) for subject, text in labelled]
    assigner = Assigner(train(encoded, 4, first.weights, 5).weights)
    found = ((subject, assigner.assign(*it[:2]).topic) for (subject, _), it in zip(labelled, encoded, strict=True))
    before = topics(first, posts(FOUR, 1))
    assert topic_of_each(found) == before
    assert assigner.assign([], directions["banking"]).topic == before["banking"]
    assert assigner.assign(["oven"], None).topic is None


def test_vectors_need_no_word_in_common():
    vectors = np.repeat(np.eye(2), 6, axis=0)
    assigner = Assigner(train([Example([], vector) for vector in vectors], 2).weights)
    assert {assigner.assign([], vector)[:2] for vector in vectors} == {(n, "(no common words)") for n in (1, 2)}


def test_chinese_is_cut_into_pairs_of_characters():
    assert words_of(Preparation("zh", ("太慢",)), "快递太慢, iphone") == ["快递", "递太", "iphone"]


def test_when_the_topics_are_trained_again():
    recipe, sketch = Recipe("en", None, None), dict.fromkeys(range(90), 0)
    card = TopicsCard("id", "", recipe, 90, [1, 2], {}, 3, sketch, 0.1)
    assert rules.reason_to_train(card, recipe, dict.fromkeys(range(130), 0)) is None
    assert "a third" in rules.reason_to_train(card, recipe, dict.fromkeys(range(140), 0))
    assert "a third" in rules.reason_to_train(card, recipe, dict.fromkeys(range(50), 0))
    assert "settings" in rules.reason_to_train(card, Recipe("en", 8, None), sketch)
    weak_of_all = [(700, 10_000), (900, 10_000), (40, 100), (60, 100)]
    assert [rules.fits_worse(0.05, *each) for each in weak_of_all] == [False, True, False, True]
