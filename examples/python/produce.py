"""Sends readings to streld. Each line of standard input is station,variable,time,value.

echo 'north,no2,2026-01-01T08:00:00Z,41.5' | python produce.py --network city
"""

import argparse
import csv
import io
import json
import math
import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import fastavro
from confluent_kafka import KafkaError, Message, Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

SCHEMA = (Path(__file__).parents[2] / "schemas" / "sample.avsc").read_text()

Encoder = Callable[[dict[str, Any]], bytes | None]


def bare() -> Encoder:
    schema = fastavro.parse_schema(json.loads(SCHEMA))

    def encode(sample: dict[str, Any]) -> bytes:
        out = io.BytesIO()
        fastavro.schemaless_writer(out, schema, sample)
        return out.getvalue()

    return encode


def framed(registry: str, topic: str) -> Encoder:
    serialize = AvroSerializer(SchemaRegistryClient({"url": registry}), SCHEMA)
    context = SerializationContext(topic, MessageField.VALUE)
    return lambda sample: serialize(sample, context)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", required=True)
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--topic", default="streld.samples")
    parser.add_argument("--registry", help="URL of the Schema Registry, if streld uses one")
    args = parser.parse_args()

    encode = framed(args.registry, args.topic) if args.registry else bare()
    producer = Producer({"bootstrap.servers": args.brokers, "enable.idempotence": True})

    def delivered(error: KafkaError | None, _: Message) -> None:
        if error:
            sys.exit(f"not delivered: {error}")

    for station, variable, time, value in csv.reader(sys.stdin):
        # A reading that is missing could have been anything.
        lower, upper = (float(value), float(value)) if value else (-math.inf, math.inf)
        sample = {
            "network": args.network,
            "station": station,
            "variable": variable,
            "start": datetime.fromisoformat(time),
            "lower": lower,
            "upper": upper,
        }
        # Any key will do. The station keeps its corrections in order.
        producer.produce(args.topic, encode(sample), station, on_delivery=delivered)
        producer.poll(0)
    if producer.flush(60):
        sys.exit("the brokers did not answer")


if __name__ == "__main__":
    main()
