package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	kgo "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// cursor is the position in a partition. It belongs to one worker at a time.
type cursor struct {
	Partition
	offset   int64
	reported time.Time
	// lost and rewound wait for the next batch.
	lost    int64
	rewound bool
}

// fetch makes one request. If only some cursors fail, the others have moved past the batches.
func (c *Client) fetch(ctx context.Context, cursors []*cursor) (batches []Batch, failed []*cursor, err error) {
	if err := c.resolve(ctx, cursors); err != nil {
		return nil, nil, err
	}
	sent := time.Now().UnixMilli()
	message, err := c.transport.RoundTrip(ctx, nil, newFetch(fetchRequest(cursors)))
	if err != nil {
		return nil, nil, err
	}
	res := message.(*fetchResponse)
	if res.ErrorCode != 0 {
		return nil, nil, fromCode(res.ErrorCode)
	}
	if len(res.Topics) == 0 && res.ThrottleTimeMs > 0 {
		return nil, nil, nil // over quota; the broker holds back the next request
	}
	answers := make(map[Partition]*fetchPartition, len(cursors))
	for _, t := range res.Topics {
		for i := range t.Partitions {
			answers[Partition{t.Name, int(t.Partitions[i].Index)}] = &t.Partitions[i]
		}
	}
	for _, cur := range cursors {
		var fault error
		if batches, fault = c.advance(ctx, cur, answers[cur.Partition], batches); fault != nil {
			failed, err = append(failed, cur), fmt.Errorf("%v at offset %d: %w", cur.Partition, cur.offset, fault)
		}
	}
	for i := range batches {
		batches[i].Fetched = sent
	}
	return batches, failed, err
}

// resolve replaces Earliest and Latest by offsets.
func (c *Client) resolve(ctx context.Context, cursors []*cursor) error {
	for _, at := range []int64{Earliest, Latest} {
		if !slices.ContainsFunc(cursors, func(cur *cursor) bool { return cur.offset == at }) {
			continue
		}
		offsets, err := c.listOffsets(ctx, at, kgo.ReadCommitted, partitionsOf(cursors)...)
		if err != nil {
			return err
		}
		for _, cur := range cursors {
			if cur.offset == at {
				cur.offset = offsets[cur.Partition]
			}
		}
	}
	return nil
}

func fetchRequest(cursors []*cursor) *fetch.Request {
	req := &fetch.Request{
		ReplicaID:      -1,
		MaxWaitTime:    int32(pollTime.Milliseconds()),
		MinBytes:       1,
		MaxBytes:       fetchMaxBytes,
		IsolationLevel: int8(kgo.ReadCommitted),
		SessionEpoch:   -1,
	}
	for i, cur := range cursors {
		if cur.reported.IsZero() {
			req.MaxWaitTime = 0
		}
		if i == 0 || cur.Topic != cursors[i-1].Topic {
			req.Topics = append(req.Topics, fetch.RequestTopic{Topic: cur.Topic})
		}
		t := &req.Topics[len(req.Topics)-1]
		t.Partitions = append(t.Partitions, fetch.RequestPartition{
			Partition:          int32(cur.Index),
			CurrentLeaderEpoch: -1,
			FetchOffset:        cur.offset,
			LogStartOffset:     -1,
			PartitionMaxBytes:  partitionMaxBytes,
		})
	}
	return req
}

// advance moves a cursor past the broker's answer, and appends a batch if there is news.
func (c *Client) advance(ctx context.Context, cur *cursor, answer *fetchPartition, batches []Batch) ([]Batch, error) {
	switch {
	case answer == nil:
		return batches, nil // the response filled up before this partition's turn
	case kgo.Error(answer.ErrorCode) == kgo.OffsetOutOfRange:
		return batches, c.reposition(ctx, cur)
	case answer.ErrorCode != 0:
		return batches, fromCode(answer.ErrorCode)
	}
	records, next, err := answer.committed(cur.offset)
	if unreadable, ok := errors.AsType[*unreadableError](err); ok {
		next = unreadable.next
		cur.lost += next - cur.offset
		c.log.Error("skipped a batch of records that cannot be read",
			"topic", cur.Topic, "partition", cur.Index, "from", cur.offset, "to", next, "error", err)
	} else if err != nil {
		return batches, err
	}
	if next == cur.offset && time.Since(cur.reported) < pollTime/2 {
		return batches, nil
	}
	batches = append(batches, Batch{
		Partition: cur.Partition, Records: records, Next: next, End: max(next, answer.LastStableOffset),
		Lost: cur.lost, Rewound: cur.rewound,
	})
	*cur = cursor{Partition: cur.Partition, offset: next, reported: time.Now()}
	return batches, nil
}

// reposition moves a cursor that lies outside its partition to the earliest record.
func (c *Client) reposition(ctx context.Context, cur *cursor) error {
	var ends [2]int64
	for i, at := range []int64{Earliest, Latest} {
		offsets, err := c.listOffsets(ctx, at, kgo.ReadUncommitted, cur.Partition)
		if err != nil {
			return err
		}
		ends[i] = offsets[cur.Partition]
	}
	switch first, last := ends[0], ends[1]; {
	case cur.offset < first:
		c.log.Error("records expired before they were read; raise the topic's retention",
			"topic", cur.Topic, "partition", cur.Index, "from", cur.offset, "to", first)
		cur.lost += first - cur.offset
	case cur.offset > last:
		c.log.Error("the partition ends before the offset to read, so it was truncated or created anew; reading it from its start",
			"topic", cur.Topic, "partition", cur.Index, "offset", cur.offset, "end", last)
		cur.rewound = true
	default:
		return kgo.OffsetOutOfRange
	}
	cur.offset, cur.reported = ends[0], time.Time{}
	return nil
}

func partitionsOf(cursors []*cursor) []Partition {
	partitions := make([]Partition, len(cursors))
	for i, c := range cursors {
		partitions[i] = c.Partition
	}
	return partitions
}
