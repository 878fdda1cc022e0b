"""The quality that docs/text.md claims, on real data."""

import pytest

from bench.text import quality
from support import real_data

pytestmark = pytest.mark.slow


def test_every_complaint_gets_a_sentiment_and_equifaxs_terms_are_its_subject(spark, tmp_path):
    found = quality.complaints(spark, tmp_path, real_data("complaints/complaints-2015-2020.csv"))
    assert found["sentiments"] == 1532
    assert {"equifax", "credit", "report", "inquiry", "verify"} <= set(found["log_odds"])


def test_the_classifier_learns_the_products(spark, tmp_path):
    found = quality.narratives(spark, tmp_path, real_data("narratives/narratives-by-product.csv"))
    assert found["accuracy"] >= 0.87


def test_the_model_of_the_ratings_judges_unseen_reviews(spark, tmp_path):
    assert quality.yelp(spark, tmp_path, real_data("review_sample.json"))["learned"]["balanced"] >= 0.90
