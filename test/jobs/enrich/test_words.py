import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from vaderSentiment import vaderSentiment as vader

from headwater.enrich.engines.lexicon import lexicon
from headwater.enrich.engines.local import by_lexicon
from headwater.enrich.language import detect_language
from headwater.enrich.words.english import PLAIN_WORDS
from headwater.enrich.words.preparation import Preparation
from support import real_data

VADER = vader.SentimentIntensityAnalyzer()
VADER.lexicon = {word: valence for word, valence in VADER.lexicon.items() if word not in PLAIN_WORDS}


def prepared(text, language="en", stop_words=()):
    return Preparation(language, stop_words).prepare(text)


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        ('Fine.<br /><a href="x">Really</a> &amp; truly', "Fine. Really & truly"),
        ("<style>p {}</style>seen<!-- unseen --><script>alert(1)</script>", "seen"),
        ("see https://example.com/a?b=1, www.example.org or me@example.com", "see , or"),
        ("On XX/XX/2019 card XXXX1234 of XXXX XXXX failed", "On card of failed"),
        ("Exxon sells XXL shirts", "Exxon sells XXL shirts"),
        ("a <b and c> d, 3 < 4, AT&T <3", "a <b and c> d, 3 < 4, AT&T <3"),
        (r"one\ntwo", "one two"),
        ("ＦＵＬＬ width isn’t", "FULL width isn't"),
    ],
)
def test_cleaning(raw, words):
    assert " ".join(prepared(raw).text.split()) == words


LEMMAS = {
    "en": ("The batteries weren't charging, and @shop's children cried 3 times!", "battery charge child cry time"),
    "de": ("Die Lieferungen waren beschädigt und die Kinder weinten.", "lieferung beschädigen kind weinen"),
    "es": ("Los paquetes llegaron rotos y las cajas estaban abiertas.", "paquete llegar roto caja abierto"),
    "fr": ("Les livraisons de l'usine étaient cassées et les chevaux aussi.", "livraison usine cassé cheval"),
    "it": ("Le consegne dell'azienda sono arrivate con le scatole vuote.", "consegna azienda arrivare scatola vuoto"),
    "pt": ("As encomendas não chegaram com as caixas.", "encomenda chegar caixa"),
    "nl": ("De pakketten waren nat en de dozen ontbraken.", "pakket nat doos ontbreken"),
    "ja": ("荷物が壊れていたので、返品しました。", "荷物 壊れる 返品"),
}


@pytest.mark.parametrize("language", LEMMAS)
def test_each_language_is_detected_and_lemmatised(language):
    text, lemmas = LEMMAS[language]
    found = prepared(text, "auto")
    assert (found.language, found.lemmas) == (language, lemmas.split())


@pytest.mark.parametrize(
    ("text", "language"),
    [("@united thanks!", "en"), ("ok ¯\\_(ツ)_/¯ whatever", "en"), ("最悪だった", "ja"), ("12 :) 😀", None)],
)
def test_short_texts_get_the_likeliest_language(text, language):
    assert detect_language(text) == language


def test_the_english_dictionarys_slips_are_mended():
    lemmas = prepared("cancelled mixed thinking gone worse unauthorized underwriting").lemmas
    assert lemmas == ["cancel", "mix", "think", "go", "bad", "unauthorized", "underwrite"]


def test_a_language_without_a_dictionary_keeps_its_words():
    assert prepared("배송이 늦었어요", "ko").lemmas == ["배송이", "늦었어요"]


def test_a_feeds_stop_words_drop_every_form():
    assert prepared("Acme banks charged fees", stop_words=("acme", "bank")).lemmas == ["charge", "fee"]
    assert prepared("荷物が壊れた", "ja", ("荷物",)).lemmas == ["壊れる"]


@pytest.mark.parametrize(
    ("language", "text", "phrases"),
    [
        (
            "en",
            "I really hate the late fee. Customer service kept my credit card.",
            ["late fee", "customer service", "credit card"],
        ),
        ("en", "Battery, life. Screen XXXX size<br>Cable", []),
        ("es", "El servicio de entrega es muy lento.", ["servicio de entrega"]),
        ("ja", "新しい携帯電話を買ったが、配送の遅れがひどい。", ["新しい携帯電話", "配送の遅れ"]),
    ],
)
def test_key_phrases_have_several_words_and_cross_no_break(language, text, phrases):
    assert [phrase for phrase, _ in prepared(text, language).key_phrases()] == phrases


def test_phrases_of_a_texts_recurring_words_score_highest():
    text = "A late fee, a credit card, a credit report and the credit report again"
    assert prepared(text).key_phrases() == [("credit report", 1.0), ("credit card", 0.8), ("late fee", 0.4)]


def test_a_model_sees_negation_punctuation_and_redaction_marks():
    assert prepared("Not XXXX, 2 fees!").features() == [
        *("not", "xxxx", ",", "fees", "!"),
        *("not xxxx", "xxxx ,", ", fees", "fees !"),
        "fee",
    ]


@pytest.mark.parametrize("piece", ["word ", "<a ", "<!--", "<script>", "x", "a.", "a@", "&", "1", "a-"])
def test_endless_text_is_cut_with_a_note(piece):
    found = prepared(piece * 200_000)
    assert len(found.written) <= 100_000
    assert found.note == "Truncated to the first 100,000 characters."


@pytest.mark.parametrize(
    ("text", "sentiment", "note"),
    [
        ("I love this wonderful kettle", "POSITIVE", None),
        ("This kettle is not good", "NEGATIVE", None),
        ("The kettle is in the kitchen", "NEUTRAL", None),
        ("😍", "POSITIVE", None),
        ("@Delight please send the number of my credit report", "NEUTRAL", None),
        ("12345 ...", None, "There are no words to score."),
        ("XXXX <br> https://example.com", None, "Nothing is left once markup, links and redaction marks are removed."),
        (
            "荷物が壊れていた",
            None,
            "The lexicon knows only English, not the language ja. "
            "Set text.rating, or use the neural engine or a paid one.",
        ),
    ],
)
def test_the_lexicon_makes_up_no_neutral(text, sentiment, note):
    found, why = by_lexicon(prepared(text, "auto"))
    assert (found.sentiment, why) == (sentiment, note)


_TRICKY = [
    *vader.SPECIAL_CASES,
    *("good", "GOOD", "bad!", "love", "hate", "no", "not", "isn't", "never", "so", "this", "without", "doubt", "at"),
    *(
        "least",
        "very",
        "VERY",
        "kind of",
        "sort of",
        "just enough",
        "but",
        "or",
        "nor",
        "cat",
        ":)",
        "😍",
        "x😡y",
        "??",
    ),
]


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(st.lists(st.sampled_from(_TRICKY), max_size=12).map(" ".join))
def test_the_lexicon_gives_vaders_own_scores(text):
    assert lexicon().polarity_scores(text) == VADER.polarity_scores(text)


@pytest.mark.slow
def test_it_does_so_on_real_tweets():
    with real_data("Tweets.csv").open(newline="", encoding="utf-8") as stream:
        tweets = [row["text"] for row in csv.DictReader(stream)]
    assert list(map(lexicon().polarity_scores, tweets)) == list(map(VADER.polarity_scores, tweets))
