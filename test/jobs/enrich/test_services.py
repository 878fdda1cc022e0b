"""The two clients and the caller, against the loopback fakes and without Spark."""

import json
import subprocess

import msgspec
import pytest

from headwater.enrich.engines.azure import AzureLanguage
from headwater.enrich.engines.caller import Caller, Question
from headwater.enrich.engines.comprehend import Comprehend
from headwater.enrich.engines.journal import Journal
from headwater.enrich.engines.service import OPERATIONS, Answer
from headwater.settings import EngineSettings
from headwater.storage import storage_at
from support import ROOT


class Desk:
    """A caller whose pauses are noted and not waited for."""

    def __init__(self, fake, folder):
        self.fake = fake
        self.journal = Journal(storage_at(str(folder)), "journal/")
        self.pauses = []
        azure = msgspec.convert(fake.engine, EngineSettings).azure
        self.service = AzureLanguage(azure, None) if azure else Comprehend("us-east-1")

    def ask(self, texts, languages=("en",), **caps):
        engine = msgspec.convert({**self.fake.engine, **caps}, EngineSettings)
        questions = (Question(text, languages[n % len(languages)], text, OPERATIONS) for n, text in enumerate(texts))
        return Caller(self.service, self.journal, engine, self.pauses.append).ask(questions)

    def answers(self, operation):
        pages = [page for page in self.journal.entries(self.journal.keys()) if page.operation == operation]
        return {text: answer for page in pages for text, answer in page.answers.items()}


@pytest.fixture(params=["comprehend", "azure"])
def desk(request, tmp_path):
    return Desk(request.getfixturevalue(request.param), tmp_path)


def numbered(count):
    return [f"{['good', 'bad', 'both'][n % 3]} parcel {n}" for n in range(count)]


def test_shuffled_results_reach_their_own_texts(desk):
    desk.ask(numbered(60))
    sentiments, phrases = desk.answers("sentiment"), desk.answers("phrases")
    assert [sentiments[text].sentiment for text in numbered(60)] == ["POSITIVE", "NEGATIVE", "MIXED"] * 20
    assert [phrases[text].phrase for text in numbered(60)] == [[f"parcel {n}"] for n in range(60)]


def test_scores_are_the_services_own(comprehend, azure, tmp_path):
    amazon, microsoft = Desk(comprehend, tmp_path / "a"), Desk(azure, tmp_path / "m")
    amazon.ask(["good red hat"])
    microsoft.ask(["good red hat"])
    assert amazon.answers("sentiment") == {"good red hat": Answer("POSITIVE", 0.4, 0.3, 0.2, 0.1)}
    assert amazon.answers("phrases") == {"good red hat": Answer(phrase=["red hat"], score=[0.9])}
    assert microsoft.answers("sentiment") == {"good red hat": Answer("POSITIVE", 0.4, 0.3, 0.3, None)}
    assert microsoft.answers("phrases") == {"good red hat": Answer(phrase=["red hat"], score=[None])}


def test_batches_are_full_and_of_one_language(desk):
    size = desk.service.batch_size
    desk.ask(numbered(2 * (2 * size + 1)), ["en", "ja"])
    batches = sorted((call.language, len(call.texts)) for call in desk.fake.calls_of("sentiment"))
    assert batches == [(language, count) for language in ("en", "ja") for count in (1, size, size)]


def test_one_texts_error_spares_the_rest_of_its_batch(desk):
    desk.fake.failing = {"bad luck"}
    desk.ask(["good one", "bad luck", "invalid one", "bad one"])
    answers = desk.answers("sentiment")
    assert {text: (answer.sentiment, answer.final) for text, answer in answers.items()} == {
        "good one": ("POSITIVE", True),
        "bad luck": (None, False),
        "invalid one": (None, True),
        "bad one": ("NEGATIVE", True),
    }
    assert answers["bad luck"].error.endswith(": No luck.")


def test_a_text_that_spoils_its_request_is_settled_alone_and_costs_nothing(desk):
    cap = 2 * 30 * desk.service.price.of("short")
    report = desk.ask(["poison one", "poison two", *numbered(30)], maxDollarsPerRun=cap)
    assert (report.is_capped, report.refusal, report.dollars) == (False, None, pytest.approx(cap))
    assert desk.fake.billed == {(operation, text): 1 for operation in OPERATIONS for text in numbered(30)}
    answers = desk.answers("sentiment")
    assert [answer.final for answer in answers.values()] == [True] * 32
    assert {text for text, answer in answers.items() if answer.error} == {"poison one", "poison two"}


def test_a_rejected_text_without_neighbours_is_settled_once_a_control_is_taken(desk):
    report = desk.ask(["poison one"])
    assert {text: answer.final for text, answer in desk.answers("phrases").items()} == {"poison one": True}
    assert list(desk.fake.billed.values()) == [1, 1]
    assert (report.refusal, report.dollars) == (None, pytest.approx(2 * desk.service.price.of("short")))


def test_a_service_that_rejects_everything_is_a_refusal_and_settles_nothing(desk):
    desk.fake.broken_with = 400
    report = desk.ask(numbered(500), requestsPerSecond=2)
    assert "rejects even a plain text" in report.refusal
    assert report.dollars == 0
    assert len(desk.fake.calls) == 1 + desk.service.batch_size + 1
    assert not any(answer.final for answer in desk.answers("sentiment").values())


def test_throttling_is_retried_after_growing_pauses(desk):
    desk.fake.throttles = lambda number: number <= 6
    desk.ask(["good one"], requestsPerSecond=2)
    assert desk.answers("sentiment")["good one"].sentiment == "POSITIVE"
    assert len(desk.fake.calls) == 8
    backoffs = desk.pauses[1:12:2]
    assert backoffs == sorted(backoffs)
    assert 4 <= backoffs[-1] <= 8
    assert (backoffs[0] == 1) == (desk.fake.engine["name"] == "azure")  # Its Retry-After.


def test_every_thread_waits_for_its_turn_under_the_rate_cap(desk, monkeypatch):
    monkeypatch.setattr("headwater.paid.pacer.monotonic", lambda: 100.0)
    desk.ask(numbered(4 * desk.service.batch_size), requestsPerSecond=8)
    assert sorted(desk.pauses) == [turn / 8 for turn in range(8)]


def test_an_outage_ends_the_asking_early(desk):
    desk.fake.broken_with = 500
    report = desk.ask(numbered(500), requestsPerSecond=2)
    assert report.outage
    assert report.dollars == 0
    assert len(desk.fake.calls) == 3 * 8
    assert not any(answer.final for answer in desk.answers("sentiment").values())


def test_a_refusal_ends_it_at_once_and_names_the_remedy(desk):
    desk.fake.broken_with = 403
    assert "Check the" in desk.ask(numbered(500), requestsPerSecond=2).refusal
    assert len(desk.fake.calls) == 1


@pytest.mark.parametrize(("key", "cause"), [("wrong-secret", "HTTP 401"), ("wrong-secret\nline", "malformed")])
def test_a_wrong_azure_key_is_not_shown(azure, tmp_path, key, cause):
    azure.key.write_text(key)
    refusal = Desk(azure, tmp_path).ask(["good one"]).refusal
    assert cause in refusal
    assert "wrong-secret" not in refusal


def test_spending_stops_at_the_cap_even_where_spark_tries_the_task_again(desk):
    cap = 2 * 30 * desk.service.price.of("short")
    for _ in range(2):
        report = desk.ask(numbered(100), maxDollarsPerRun=cap)
        assert (report.is_capped, report.dollars) == (True, pytest.approx(cap))
        assert list(desk.fake.billed.values()) == [1] * 60


def test_a_crash_repeats_only_the_request_in_flight(desk, monkeypatch):
    size, add = desk.service.batch_size, desk.journal.add
    with monkeypatch.context() as patch:
        patch.setattr(desk.journal, "add", lambda page: add(page) if len(desk.fake.calls) < 5 else 1 / 0)
        with pytest.raises(ZeroDivisionError):
            desk.ask(numbered(4 * size), requestsPerSecond=2)
    desk.ask(numbered(4 * size))
    assert sorted(desk.fake.billed.values()) == [1] * (7 * size) + [2] * size


@pytest.mark.parametrize("character", ["a", "é", "語", "😀"])
def test_long_text_is_cut_between_characters(desk, character):
    text = desk.service.shorten("good " + character * 6000)
    fitting = 5115 if desk.fake.engine["name"] == "azure" else 4995 // len(character.encode())
    assert text == "good " + character * fitting
    desk.ask([text])
    assert desk.answers("sentiment")[text].sentiment == "POSITIVE"


def test_the_cap_counts_by_the_prices_that_plan_shows():
    script = "console.log(JSON.stringify(require('./dist/spec/text/schema').ENGINE_PRICES))"
    prices = json.loads(subprocess.check_output(["node", "-e", script], cwd=ROOT))
    assert [tuple(price.values()) for price in prices.values()] == [Comprehend.price, AzureLanguage.price]
    assert [Comprehend.price.of("a" * size) for size in (1, 300, 301)] == pytest.approx([0.0003, 0.0003, 0.0004])
