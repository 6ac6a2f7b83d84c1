package kafka

import (
	"context"
	"fmt"

	kgo "github.com/segmentio/kafka-go"
)

// Offsets returns the first offset of each partition for [Earliest], and for [Latest] the
// one after its last committed record.
func (c *Client) Offsets(ctx context.Context, at int64, partitions ...Partition) (map[Partition]int64, error) {
	var offsets map[Partition]int64
	err := c.call(ctx, "listing offsets", topicsOf(partitions), func(ctx context.Context) (err error) {
		offsets, err = c.listOffsets(ctx, at, kgo.ReadCommitted, partitions...)
		return err
	})
	return offsets, err
}

func (c *Client) listOffsets(ctx context.Context, at int64, level kgo.IsolationLevel, partitions ...Partition) (map[Partition]int64, error) {
	req := kgo.ListOffsetsRequest{IsolationLevel: level, Topics: map[string][]kgo.OffsetRequest{}}
	for _, p := range partitions {
		req.Topics[p.Topic] = append(req.Topics[p.Topic], kgo.OffsetRequest{Partition: p.Index, Timestamp: at})
	}
	res, err := c.api.ListOffsets(ctx, &req)
	if err != nil {
		return nil, err
	}
	offsets := make(map[Partition]int64, len(partitions))
	for topic, list := range res.Topics {
		for _, o := range list {
			p := Partition{topic, o.Partition}
			if o.Error != nil {
				return nil, fmt.Errorf("%v: %w", p, o.Error)
			}
			// The end that was not asked for is -1.
			offsets[p] = max(o.FirstOffset, o.LastOffset)
		}
	}
	return offsets, nil
}

// Committed returns a group's offset for each partition, or [Earliest] where it has none.
func (c *Client) Committed(ctx context.Context, group string, partitions ...Partition) (map[Partition]int64, error) {
	offsets := make(map[Partition]int64, len(partitions))
	if len(partitions) == 0 {
		return offsets, nil
	}
	req := kgo.OffsetFetchRequest{GroupID: group, Topics: map[string][]int{}}
	for _, p := range partitions {
		req.Topics[p.Topic] = append(req.Topics[p.Topic], p.Index)
		offsets[p] = Earliest
	}
	err := c.call(ctx, "reading the offsets of group "+group, nil, func(ctx context.Context) error {
		res, err := c.api.OffsetFetch(ctx, &req)
		if err != nil {
			return err
		}
		if code(res.Error) == kgo.GroupIdNotFound {
			return nil
		}
		for topic, list := range res.Topics {
			for _, o := range list {
				p := Partition{topic, o.Partition}
				if o.Error != nil {
					return fmt.Errorf("%v: %w", p, o.Error)
				}
				if o.CommittedOffset >= 0 {
					offsets[p] = o.CommittedOffset
				}
			}
		}
		return res.Error
	})
	return offsets, err
}
