"""Removes what is not the writer's words. Case, punctuation and emoji stay, since they carry sentiment."""

import html
import re
import unicodedata

# Every pattern's work is bounded, so no text can stall an executor.
_CODE = re.compile(r"<(script|style)\b(?:(?!<\1).)*?</\1\s*>|<!--(?:(?!<!--).)*?-->", re.IGNORECASE | re.DOTALL)
_BLOCK_TAG = re.compile(r"</?(?:br|p|div|li|tr|td|h[1-6])(?:\s[^<>]*)?/?>", re.IGNORECASE)
# An attribute needs its "=", so that "a <b and c> d" stays.
_TAG = re.compile(r"</?[a-z][a-z0-9:]*(?:\s[^<>=]*=[^<>]*|\s*/?)>|<!doctype[^<>]*>", re.IGNORECASE)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{2,32});")
_URL = re.compile(r"(?:https?://|(?<![a-z])www\.(?=\w))[!-~]*[\w/=#]", re.IGNORECASE | re.ASCII)
_EMAIL = re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+", re.ASCII)
_MENTION = re.compile(r"(?<!\w)@[a-z_]\w*(?:'s\b)?", re.IGNORECASE | re.ASCII)
# XXXX, XX/XX/2019 and XXXX1234, but neither XXL nor Exxon.
_REDACTION = re.compile(r"(?<![a-z\d])\d*xx[x\d]*+(?:[/-][x\d]++)*(?![a-z])", re.IGNORECASE | re.ASCII)
_MARK = re.compile(r"\[(?:email|phone|card|iban|ssn)]")  # What a column's mask leaves.
_ESCAPED_BREAK = re.compile(r"\\[nrt]")


def without_markup(text: str) -> str:
    """The text without HTML, addresses and mentions. Each search is spared where it cannot match."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("’", "'")
    if "&" in text:
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    if "<" in text:
        text = _TAG.sub(" ", _BLOCK_TAG.sub("\n", _CODE.sub(" ", text)))
    if "\\" in text:
        text = _ESCAPED_BREAK.sub("\n", text)
    if "://" in text or "www." in text.lower():
        text = _URL.sub(" ", text)
    if "@" in text:
        text = _MENTION.sub("\n", _EMAIL.sub(" ", text))
    return text.strip()


def without_redactions(text: str) -> str:
    """A line break stands in for each mark, so that no phrase reaches across one."""
    if "[" in text:
        text = _MARK.sub("\n", text).strip()
    return _REDACTION.sub("\n", text).strip() if "xx" in text.lower() else text
