package main

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/streld/streld/schemas"
)

// relay is the baseline. For each partition it fetches, decodes each sample with goavro, encodes
// it again, and writes the whole fetch to the same partition of another topic with acks=all.
// It has no group, no commits and no state.
func (r *run) relay(ctx context.Context) (time.Time, error) {
	codec, err := goavro.NewCodec(schemas.Sample)
	if err != nil {
		return time.Time{}, err
	}
	transport := &kafka.Transport{}
	defer transport.CloseIdleConnections()
	client := &kafka.Client{Addr: kafka.TCP(r.brokers...), Transport: transport}
	group, ctx := errgroup.WithContext(ctx)
	for partition := range partitions {
		group.Go(func() error { return r.relayPartition(ctx, client, codec, partition) })
	}
	err = group.Wait()
	return time.Now(), err
}

func (r *run) relayPartition(ctx context.Context, client *kafka.Client, codec *goavro.Codec, partition int) error {
	const batchSize = 10_000
	var out []kafka.Record
	for offset, end := int64(0), int64(1); offset < end; {
		fetched, err := client.Fetch(ctx, &kafka.FetchRequest{Topic: r.topic("samples"), Partition: partition, Offset: offset, MinBytes: 1, MaxBytes: 1 << 20})
		if err == nil {
			err = fetched.Error
		}
		if err != nil {
			return err
		}
		for end = fetched.HighWatermark; ; {
			record, err := fetched.Records.ReadRecord()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			if record.Offset < offset {
				continue
			}
			copied, err := recode(codec, record)
			if err != nil {
				return err
			}
			if out, offset = append(out, copied), record.Offset+1; len(out) < batchSize && offset < end {
				continue
			}
			produced, err := client.Produce(ctx, &kafka.ProduceRequest{
				Topic: r.topic("robustness"), Partition: partition, RequiredAcks: kafka.RequireAll, Records: kafka.NewRecordReader(out...),
			})
			if err == nil {
				err = produced.Error
			}
			if err != nil {
				return err
			}
			out = out[:0]
		}
	}
	return nil
}

func recode(codec *goavro.Codec, record *kafka.Record) (kafka.Record, error) {
	key, keyErr := kafka.ReadAll(record.Key)
	value, valueErr := kafka.ReadAll(record.Value)
	native, _, decodeErr := codec.NativeFromBinary(value)
	value, encodeErr := codec.BinaryFromNative(value[:0], native)
	return kafka.Record{Key: kafka.NewBytes(key), Value: kafka.NewBytes(value)}, errors.Join(keyErr, valueErr, decodeErr, encodeErr)
}
