"""Amazon Comprehend's batch operations."""

from typing import Any

from headwater.enrich.engines.service import Answer, Operation, Price, phrases_answer
from headwater.paid.aws import AwsService, endpoint_of

_LANGUAGES = {"en", "es", "fr", "de", "it", "pt", "ar", "hi", "ja", "ko", "zh", "zh-TW"}
_MOST_BYTES = 5_000
_BAD_BATCH = {"InvalidRequestException", "TextSizeLimitExceededException", "UnsupportedLanguageException"}
_LASTING_ERRORS = ("INVALID", "UNSUPPORTED", "SIZE")


class Comprehend:
    title = "Amazon Comprehend"
    batch_size = 25
    price = Price(unit_characters=100, minimum_units=3, dollars_per_unit=0.0001)

    def __init__(self, region: str | None) -> None:
        self._aws = AwsService("comprehend", region, endpoint_of("comprehend"), _BAD_BATCH, "use the local engine")

    def knows(self, language: str) -> bool:
        return language in _LANGUAGES

    @staticmethod
    def shorten(text: str) -> str:
        return text.encode()[:_MOST_BYTES].decode(errors="ignore")

    def ask(self, operation: Operation, language: str, texts: list[str]) -> dict[int, Answer]:
        call = "batch_detect_sentiment" if operation == "sentiment" else "batch_detect_key_phrases"
        reply = self._aws.call(call, TextList=texts, LanguageCode=language)
        read = _sentiment if operation == "sentiment" else _phrases
        answers = {result["Index"]: read(result) for result in reply["ResultList"]}
        return answers | {failure["Index"]: _failure(failure) for failure in reply["ErrorList"]}


def _sentiment(result: dict[str, Any]) -> Answer:
    scores = result["SentimentScore"]
    return Answer(result["Sentiment"], scores["Positive"], scores["Negative"], scores["Neutral"], scores["Mixed"])


def _phrases(result: dict[str, Any]) -> Answer:
    return phrases_answer([(phrase["Text"], phrase["Score"]) for phrase in result["KeyPhrases"]])


def _failure(failure: dict[str, Any]) -> Answer:
    code = failure.get("ErrorCode", "")
    is_lasting = any(word in code.upper() for word in _LASTING_ERRORS)
    return Answer(error=f"{code}: {failure.get('ErrorMessage', '')}", final=is_lasting)
