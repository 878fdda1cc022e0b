import msgspec
import pytest

from headwater.enrich.engines.azure import AzureLanguage
from headwater.settings import EngineSettings


@pytest.mark.parametrize(("ours", "theirs"), [("tl", "fil"), ("zh", "zh-hans"), ("zh-TW", "zh-hant"), ("en", "en")])
def test_a_language_is_sent_under_azures_own_code(azure, ours, theirs):
    service = AzureLanguage(msgspec.convert(azure.engine, EngineSettings).azure, None)
    service.ask("sentiment", ours, ["good red hat"])
    assert [call.language for call in azure.calls_of("sentiment")] == [theirs]
