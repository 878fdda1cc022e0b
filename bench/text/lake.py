"""A local lake whose main table is filled directly, so that enrichment can be measured and tested alone."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

from bench.settings import local_encoder, settings_for
from headwater.checkpoint import Checkpoint
from headwater.enrich import job
from headwater.lake.catalog import open_table
from headwater.lake.table import Table

Rows = Sequence[Mapping[str, object]]


class Lake:
    """Its feed has the key `id` and the text `body`, beside the given columns."""

    def __init__(
        self,
        spark: SparkSession,
        folder: Path,
        columns: Mapping[str, str],
        text: Mapping[str, Any] | None,
        engine: Mapping[str, Any] | None = None,
        **feed: Any,
    ) -> None:
        self._spark = spark
        self.folder = folder
        analysis = {} if text is None else {"text": {"column": "body", **text}}
        whole = {"columns": {"id": "bigint", "body": "string", **columns}, "key": ["id"], **analysis, **feed}
        engine = engine or {"name": "local"}
        encoder = local_encoder() if "neural" in engine.values() else None
        self.settings = settings_for(whole, folder, engine=engine, encoder=encoder)

    def table(self, role: str) -> Table:
        return open_table(self._spark, self.settings, getattr(self.settings.tables, role))

    def add(self, rows: Rows) -> "Lake":
        main = self.table("main").ensure()
        batch = f"{main.iceberg().history().size():09}"
        main.append(main.frame([{"hw_batch": batch, **row} for row in rows]))
        Checkpoint(self.settings, "curate", batch).reach()
        return self

    def enrich(self) -> "Lake":
        job.run(self._spark, self.settings)
        return self

    def model(self, purpose: str) -> Any:
        return json.loads((self.folder / self.settings.key("models", f"{purpose}/model.json")).read_text())
