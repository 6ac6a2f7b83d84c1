"""Reads streld's results to the end of the topic, folds them, and prints them as CSV.

python consume.py
"""

import argparse
import csv
import io
import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

SCHEMA = (Path(__file__).parents[2] / "schemas" / "robustness.avsc").read_text()

Result = dict[str, Any]
Decoder = Callable[[bytes], Any]


def bare() -> Decoder:
    schema = fastavro.parse_schema(json.loads(SCHEMA))
    return lambda value: fastavro.schemaless_reader(io.BytesIO(value), schema, None)


def framed(registry: str, topic: str) -> Decoder:
    deserialize = AvroDeserializer(SchemaRegistryClient({"url": registry}))
    context = SerializationContext(topic, MessageField.VALUE)
    return lambda value: deserialize(value, context)


def values(brokers: str, topic: str) -> Iterator[bytes]:
    settings = {"group.id": "example", "enable.auto.commit": False, "enable.partition.eof": True}
    consumer = Consumer({"bootstrap.servers": brokers, **settings})
    unfinished = set(consumer.list_topics(topic, timeout=60).topics[topic].partitions)
    if not unfinished:
        sys.exit(f"there is no topic {topic}")
    consumer.assign([TopicPartition(topic, index, OFFSET_BEGINNING) for index in unfinished])
    while unfinished:
        if (message := consumer.poll(1)) is None:
            continue
        if (error := message.error()) is None:
            yield message.value() or b""
        elif error.code() == KafkaError._PARTITION_EOF:
            unfinished.discard(message.partition())
        else:
            raise KafkaException(error)
    consumer.close()


def fold(results: list[Result]) -> list[Result]:
    """At each instant the highest version stands, and on a tie the later record."""
    standing: list[Result] = []
    for new in sorted(results, key=lambda result: result["version"]):  # a stable sort
        start, end = new["start"], new["end"]
        before = [r | {"end": min(r["end"], start)} for r in standing if r["start"] < start]
        after = [r | {"start": max(r["start"], end)} for r in standing if r["end"] > end]
        standing = [*before, new, *after]
    return standing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--topic", default="streld.robustness")
    parser.add_argument("--registry", help="URL of the Schema Registry, if streld uses one")
    args = parser.parse_args()

    decode = framed(args.registry, args.topic) if args.registry else bare()
    by_key: dict[tuple[str, str, str], list[Result]] = defaultdict(list)
    for result in map(decode, values(args.brokers, args.topic)):
        by_key[result["network"], result["property"], result["station"]].append(result)

    columns = ["network", "property", "station", "start", "end", "lower", "upper", "verdict"]
    out = csv.DictWriter(sys.stdout, columns, extrasaction="ignore", lineterminator="\n")
    out.writeheader()
    for key in sorted(by_key):
        for r in fold(by_key[key]):
            out.writerow(r | {"start": r["start"].isoformat(), "end": r["end"].isoformat()})


if __name__ == "__main__":
    main()
