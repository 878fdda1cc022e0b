"""Azure AI Language's REST API."""

from functools import cached_property
from http import HTTPStatus
from typing import Any

from headwater.enrich.engines.service import Answer, Operation, Price, phrases_answer
from headwater.errors import VisibleError
from headwater.paid.failures import Busy, Refused, Rejected
from headwater.secrets import reveal
from headwater.settings import Azure

_PATH = "/language/:analyze-text?api-version=2024-11-01"
_KINDS = {"sentiment": "SentimentAnalysis", "phrases": "KeyPhraseExtraction"}
# Where Azure's code for a language differs from ours, or from the language detector's.
_LANGUAGE_CODES = {"zh": "zh-hans", "zh-TW": "zh-hant", "pt": "pt-PT", "tl": "fil"}
_MOST_CHARACTERS = 5_120
_LASTING_ERRORS = {"InvalidArgument", "InvalidRequest", "InvalidDocument", "UnsupportedLanguageCode"}
_TIMEOUT_SECONDS = (10, 60)


class AzureLanguage:
    title = "Azure AI Language"
    batch_size = 10
    price = Price(unit_characters=1000, minimum_units=1, dollars_per_unit=0.001)

    def __init__(self, settings: Azure, region: str | None) -> None:
        self._settings = settings
        self._region = region

    def knows(self, language: str) -> bool:
        """The list is long and growing, so the service is left to say, document by document."""
        return True

    @staticmethod
    def shorten(text: str) -> str:
        return text[:_MOST_CHARACTERS]

    def ask(self, operation: Operation, language: str, texts: list[str]) -> dict[int, Answer]:
        code = _LANGUAGE_CODES.get(language, language)
        documents = [{"id": str(place), "language": code, "text": text} for place, text in enumerate(texts)]
        # Without the opt-out, Azure keeps the texts for troubleshooting.
        parameters = {"modelVersion": "latest", "loggingOptOut": True}
        reply = self._post(
            {"kind": _KINDS[operation], "parameters": parameters, "analysisInput": {"documents": documents}}
        )
        status = reply.status_code
        if status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.REQUEST_TIMEOUT) or status >= 500:
            pause = reply.headers.get("Retry-After", "")
            raise Busy(f"HTTP {status}", int(pause) if pause.isdecimal() else 0)
        if status == HTTPStatus.BAD_REQUEST:
            raise Rejected(f"HTTP {status}: {reply.text[:300]}")
        if status != HTTPStatus.OK or "json" not in reply.headers.get("Content-Type", ""):
            raise Refused(f"HTTP {status}: {reply.text[:300]} Check the endpoint, the key and the resource's quota.")
        results = reply.json()["results"]
        read = _sentiment if operation == "sentiment" else _phrases
        answers = {int(document["id"]): read(document) for document in results["documents"]}
        return answers | {int(failure["id"]): _failure(failure["error"]) for failure in results["errors"]}

    @cached_property
    def _key(self) -> str:
        """Read where it is used, so that it never travels with a Spark task."""
        try:
            return reveal(self._settings.key, self._region).strip()
        except VisibleError as error:
            raise Refused(str(error)) from error

    def _post(self, body: dict[str, Any]) -> Any:
        import requests

        url, headers = self._settings.endpoint.rstrip("/") + _PATH, {"Ocp-Apim-Subscription-Key": self._key}
        try:
            # A redirect would carry the key to another host.
            return requests.post(url, json=body, headers=headers, timeout=_TIMEOUT_SECONDS, allow_redirects=False)
        except ValueError:  # Its message may quote the key.
            raise Refused("The endpoint or the key is malformed. Copy both from the resource's page.") from None
        except requests.RequestException as error:
            raise Busy(f"{type(error).__name__} at {self._settings.endpoint}") from error


def _sentiment(document: dict[str, Any]) -> Answer:
    scores = document["confidenceScores"]
    return Answer(
        document["sentiment"].upper(), float(scores["positive"]), float(scores["negative"]), float(scores["neutral"])
    )


def _phrases(document: dict[str, Any]) -> Answer:
    return phrases_answer([(phrase, None) for phrase in document["keyPhrases"]])


def _failure(error: dict[str, Any]) -> Answer:
    detail = error.get("innererror") or error
    is_lasting = not _LASTING_ERRORS.isdisjoint([error["code"], detail["code"]])
    return Answer(error=f"{detail['code']}: {detail.get('message', '')}", final=is_lasting)
