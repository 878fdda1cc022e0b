"""The neural engine's parts that need no model and no Spark."""

import hashlib
import zipfile

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headwater.enrich.learning.blend import Examples, Shares, train_blend
from headwater.enrich.learning.softmax import fit, margins_of, softmax
from headwater.enrich.neural.model_file import CARD, EncoderCard, ModelFile
from headwater.enrich.neural.passages import MOST_PASSAGES, PASSAGE_TOKENS, passages_of, sentences_of
from headwater.errors import VisibleError


def test_sentences_end_at_stops_and_line_breaks():
    assert sentences_of("It cost 3.50. Why?\n\nNo idea") == ["It cost 3.50.", "Why?", "No idea"]
    assert sentences_of("壊れた。。残念。") == ["壊れた。。", "残念。"]


@settings(max_examples=30, deadline=None)
@given(st.lists(st.integers(0, 150), max_size=30))
def test_passages_hold_a_whole_text_or_both_ends_of_a_long_one(lengths):
    tokens = list(range(sum(lengths)))
    passages = passages_of(tokens[sum(lengths[:n]) :][:length] for n, length in enumerate(lengths))
    kept = [token for passage in passages for token in passage]
    assert all(0 < len(passage) <= PASSAGE_TOKENS for passage in passages)
    assert len(passages) <= MOST_PASSAGES
    assert kept == (tokens if len(passages) < MOST_PASSAGES else sorted({*kept, tokens[0], tokens[-1]}))


def test_the_fit_finds_the_odds_that_made_the_answers_and_counts_labels_alike():
    random = np.random.default_rng(0)
    answers = np.repeat([0, 1], [4_000, 1_000])
    # For two unit normals at 4 and 6, the log-odds are 2x - 10.
    vectors = random.normal(4 + 2 * answers, 1)[:, np.newaxis]
    coefficients = fit(vectors, answers, 2, inverse_penalty=100)
    assert coefficients[:, 1] - coefficients[:, 0] == pytest.approx([2, -10], rel=0.05)


def test_a_strong_penalty_keeps_the_prior():
    vectors, prior = np.array([[1.0], [-1.0]]), np.array([[0, 3.0], [0, 0]])
    chances = softmax(margins_of(vectors, fit(vectors, np.array([0, 1]), 2, 1e-3, prior)))
    assert chances[0, 1] == pytest.approx(0.95, abs=0.01)


def examples(word_signal, vector_signal, count=300):
    random, answers = np.random.default_rng(1), np.arange(count) % 2
    vectors = random.normal(0, 1, (count, 40))
    vectors[:, 0] += vector_signal * answers
    margins = np.column_stack([np.zeros(count), random.normal(word_signal * (answers - 0.5), 1)])
    return Examples(["a", "b"], answers, np.arange(count) % 5, vectors, margins)


def test_a_blend_gains_from_vectors_that_know_more():
    card = train_blend("", examples(word_signal=1, vector_signal=5), None)
    assert card.words_alone.accuracy < 0.75 < 0.95 < card.held_out.accuracy


def test_vectors_of_noise_leave_the_words_to_decide():
    card = train_blend("", examples(word_signal=2, vector_signal=0, count=60), None)
    assert (card.shares, card.held_out) == (Shares(1, 0), card.words_alone)


def test_a_model_file_that_is_missing_damaged_or_too_new_is_refused(tmp_path):
    def model_file(version):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(CARD, msgspec.json.encode(EncoderCard("a/b", "1", "mean", {}, version)))
        return ModelFile(str(path), hashlib.sha256(path.read_bytes()).hexdigest())

    path = tmp_path / "model.zip"
    with pytest.raises(VisibleError, match="from a later Headwater"):
        model_file(version=2).checked_card()
    file = model_file(version=1)
    assert file.checked_card().source == "a/b"
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(VisibleError, match=r"model\.zip is damaged.*Run the feed again"):
        file.checked_card()
    path.unlink()
    with pytest.raises(VisibleError, match=r"model\.zip is missing"):
        file.checked_card()
