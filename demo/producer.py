"""Puts each line of its input into a Firehose stream as one record. It needs only boto3.

python demo/producer.py STREAM_NAME < tweets.jsonl
"""

import argparse
import random
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import boto3
from botocore.config import Config

# Firehose's limits.
RECORD_BYTES = 1000 * 1024
BATCH_RECORDS = 500
BATCH_BYTES = 4_000_000

ATTEMPTS = 8


def batches(records: Iterable[bytes]) -> Iterator[list[bytes]]:
    """A record that is too long comes alone, since it would fail its whole batch."""
    batch: list[bytes] = []
    size = 0
    for record in records:
        if len(record) > RECORD_BYTES:
            yield [record]
            continue
        if len(batch) == BATCH_RECORDS or size + len(record) > BATCH_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(record)
        size += len(record)
    if batch:
        yield batch


def put(firehose: Any, stream: str, records: list[bytes]) -> list[bytes]:
    """Gives the records that Firehose still refused at the last attempt.

    A call can succeed although some of its records have failed, and boto3 does not put those again. A record that is
    reported as failed may have been taken after all. The feed's key makes one row of both copies.
    """
    for attempt in range(ATTEMPTS):
        if attempt:
            time.sleep(random.uniform(0, 0.1 * 2**attempt))
        reply = firehose.put_record_batch(DeliveryStreamName=stream, Records=[{"Data": record} for record in records])
        answers = zip(records, reply["RequestResponses"], strict=True)
        records = [record for record, answer in answers if answer.get("ErrorCode")]
        if not records:
            break
    return records


def main() -> None:
    parser = argparse.ArgumentParser(description="Puts JSON Lines into a stream, and prints those that it could not.")
    parser.add_argument("stream", help="the stream's name, from the stack's output feeds.<feed>.stream")
    stream = parser.parse_args().stream
    # boto3 repeats a call that is throttled or fails as a whole.
    firehose = boto3.client("firehose", config=Config(retries={"mode": "standard", "max_attempts": ATTEMPTS}))
    refused = []
    for batch in batches(filter(None, map(bytes.strip, sys.stdin.buffer))):
        is_too_long = len(batch[0]) > RECORD_BYTES
        refused += batch if is_too_long else put(firehose, stream, batch)
    if refused:
        sys.stdout.buffer.writelines(record + b"\n" for record in refused)
        sys.exit(f"Records that were not put, and are on standard output: {len(refused)}")


if __name__ == "__main__":
    main()
