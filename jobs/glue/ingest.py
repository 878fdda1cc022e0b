"""The Python Shell job's entry script. It unpacks the job's code and libraries, and hands over to them."""

import importlib
import sys
import tempfile
import zipfile
from pathlib import Path

import boto3


def unpack(addresses: list[str], folder: Path) -> None:
    """Extracts zips from S3, and the wheels inside them: native libraries cannot be loaded from a zip."""
    for address in addresses:
        bucket, key = address.removeprefix("s3://").split("/", 1)
        with tempfile.TemporaryFile() as download:
            boto3.client("s3").download_fileobj(bucket, key, download)
            zipfile.ZipFile(download).extractall(folder)
    for wheel in folder.glob("wheels/*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder)


def prefer(folder: Path) -> None:
    """Puts the folder's packages first, even where boto3 has already imported Python Shell's older copy of one."""
    bundled = {path.name.partition(".")[0] for path in folder.iterdir()}
    for module in [name for name in sys.modules if name.partition(".")[0] in bundled]:
        del sys.modules[module]
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()


def main() -> None:
    if "--bundles" not in sys.argv:
        raise RuntimeError("The job has no --bundles argument. Run pulumi up --refresh to restore its arguments.")
    with tempfile.TemporaryDirectory() as folder:
        unpack(sys.argv[sys.argv.index("--bundles") + 1].split(","), Path(folder))
        prefer(Path(folder))
        from headwater.glue.arguments import job_settings
        from headwater.glue.idle import stop_if_idle
        from headwater.ingest.job import run

        settings = job_settings()
        run(settings)
        stop_if_idle(settings)


# Glue marks a run that calls sys.exit as failed, even with status 0.
if __name__ == "__main__":
    main()
