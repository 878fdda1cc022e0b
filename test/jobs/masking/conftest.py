from enrich.conftest import comprehend

__all__ = ["comprehend"]
