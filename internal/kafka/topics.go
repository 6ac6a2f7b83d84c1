package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	kgo "github.com/segmentio/kafka-go"

	"github.com/streld/streld/internal/retry"
)

const cleanupPolicy = "cleanup.policy"

// Topic describes a topic that is needed.
type Topic struct {
	Name string
	// Partitions is the count to create. 0 means the configured one.
	Partitions int
	// Exact refuses an existing topic with another count.
	Exact bool
	// Compacted says that the topic must be compacted and never expire. Otherwise it must not
	// be compacted, unless it is an Input, which is only read and may have any policy.
	Compacted, Input bool
	// Config holds further settings for a new topic.
	Config map[string]string
}

// EnsureTopics creates the topics that are missing, checks the others, and returns their
// partition counts.
func (c *Client) EnsureTopics(ctx context.Context, topics ...Topic) (map[string]int, error) {
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = t.Name
	}
	var counts map[string]int
	err := c.call(ctx, "preparing topics", names, func(ctx context.Context) (err error) {
		if counts, err = c.freshCounts(ctx, names); err != nil {
			return err
		}
		missing := slices.DeleteFunc(slices.Clone(topics), func(t Topic) bool { return counts[t.Name] > 0 })
		if len(missing) > 0 {
			if err := c.create(ctx, missing); err != nil {
				return err
			}
			if counts, err = c.freshCounts(ctx, names); err != nil {
				return err
			}
		}
		for _, t := range topics {
			if err := c.checkCount(t, counts[t.Name]); err != nil {
				return err
			}
		}
		return c.checkPolicies(ctx, topics)
	})
	return counts, err
}

func (c *Client) create(ctx context.Context, topics []Topic) error {
	var req kgo.CreateTopicsRequest
	for _, t := range topics {
		settings := map[string]string{cleanupPolicy: "delete"}
		if t.Compacted {
			settings[cleanupPolicy] = "compact"
		}
		maps.Copy(settings, t.Config)
		config := kgo.TopicConfig{
			Topic:             t.Name,
			NumPartitions:     cmp.Or(t.Partitions, c.cfg.Partitions),
			ReplicationFactor: cmp.Or(c.cfg.ReplicationFactor, -1),
		}
		for name, value := range settings {
			config.ConfigEntries = append(config.ConfigEntries, kgo.ConfigEntry{ConfigName: name, ConfigValue: value})
		}
		req.Topics = append(req.Topics, config)
	}
	res, err := c.api.CreateTopics(ctx, &req)
	if err != nil {
		return err
	}
	var errs []error
	for _, t := range req.Topics {
		switch err := res.Errors[t.Topic]; {
		case err == nil:
			c.log.Info("created topic", "topic", t.Topic, "partitions", t.NumPartitions)
		case code(err) != kgo.TopicAlreadyExists:
			errs = append(errs, fmt.Errorf("creating %s: %w", t.Topic, err))
		}
	}
	return errors.Join(errs...)
}

func (c *Client) checkCount(t Topic, count int) error {
	want := cmp.Or(t.Partitions, c.cfg.Partitions)
	switch {
	case count == 0:
		return fmt.Errorf("%s: %w", t.Name, kgo.UnknownTopicOrPartition)
	case t.Exact && count != want:
		return retry.Permanent(fmt.Errorf(
			"%s has %d partitions where %d are expected, and stored state cannot follow a change; "+
				"set kafka.partitions to the count that the topics were created with, or start afresh under another kafka.application",
			t.Name, count, want))
	}
	return nil
}

func (c *Client) checkPolicies(ctx context.Context, topics []Topic) error {
	var req kgo.DescribeConfigsRequest
	compacted := map[string]bool{}
	for _, t := range topics {
		if !t.Input {
			compacted[t.Name] = t.Compacted
			req.Resources = append(req.Resources, kgo.DescribeConfigRequestResource{
				ResourceType: kgo.ResourceTypeTopic, ResourceName: t.Name, ConfigNames: []string{cleanupPolicy},
			})
		}
	}
	if len(req.Resources) == 0 {
		return nil
	}
	res, err := c.api.DescribeConfigs(ctx, &req)
	if err != nil {
		return err
	}
	for _, r := range res.Resources {
		if r.Error != nil {
			return fmt.Errorf("describing the configuration of %s: %w", r.ResourceName, r.Error)
		}
		for _, entry := range r.ConfigEntries {
			if entry.ConfigName != cleanupPolicy {
				continue
			}
			if err := checkPolicy(r.ResourceName, entry.ConfigValue, compacted[r.ResourceName]); err != nil {
				return retry.Permanent(err)
			}
		}
	}
	return nil
}

func checkPolicy(topic, policy string, compacted bool) error {
	switch {
	case compacted && policy != "compact":
		return fmt.Errorf("%s has cleanup.policy=%s, which would expire state that is still needed; set it to compact", topic, policy)
	case !compacted && strings.Contains(policy, "compact"):
		return fmt.Errorf("%s has cleanup.policy=%s, which would drop records that share a key; set it to delete", topic, policy)
	}
	return nil
}

// Partitions returns a topic's partition count, or [ErrNoTopic].
func (c *Client) Partitions(ctx context.Context, topic string) (int, error) {
	var counts map[string]int
	names := []string{topic}
	err := c.call(ctx, "looking up topic "+topic, names, func(ctx context.Context) (err error) {
		if counts, err = c.freshCounts(ctx, names); err == nil && counts[topic] == 0 {
			return retry.Permanent(ErrNoTopic)
		}
		return err
	})
	return counts[topic], err
}

// freshCounts is like counts, but does not take the cache's word that a topic is absent.
func (c *Client) freshCounts(ctx context.Context, topics []string) (map[string]int, error) {
	counts, err := c.counts(ctx, topics)
	if err == nil && !slices.ContainsFunc(topics, func(t string) bool { return counts[t] == 0 }) {
		return counts, nil
	}
	if err := c.transport.renew(ctx, topics); err != nil {
		return nil, err
	}
	return c.counts(ctx, topics)
}

// counts returns the partition counts of those topics that exist, from the session's cache.
func (c *Client) counts(ctx context.Context, topics []string) (map[string]int, error) {
	res, err := c.api.Metadata(ctx, &kgo.MetadataRequest{Topics: topics})
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	for _, t := range res.Topics {
		if t.Error != nil && code(t.Error) != kgo.UnknownTopicOrPartition {
			return nil, fmt.Errorf("%s: %w", t.Name, t.Error)
		}
		counts[t.Name] = len(t.Partitions)
	}
	return counts, nil
}

// byLeader groups items by the broker that leads their partition, from the session's cache.
// Those with no leader form a group too.
func byLeader[T any](ctx context.Context, c *Client, items []T, partition func(T) Partition) ([][]T, error) {
	partitions := make([]Partition, len(items))
	for i, item := range items {
		partitions[i] = partition(item)
	}
	res, err := c.api.Metadata(ctx, &kgo.MetadataRequest{Topics: topicsOf(partitions)})
	if err != nil {
		return nil, err
	}
	if len(res.Brokers) == 1 && len(res.Topics) == 1 {
		return [][]T{items}, nil
	}
	leaders := map[Partition]kgo.Broker{}
	for _, t := range res.Topics {
		for _, p := range t.Partitions {
			leaders[Partition{t.Name, p.ID}] = p.Leader
		}
	}
	groups := map[kgo.Broker][]T{}
	for i, p := range partitions {
		groups[leaders[p]] = append(groups[leaders[p]], items[i])
	}
	return slices.Collect(maps.Values(groups)), nil
}

func topicsOf(partitions []Partition) []string {
	var topics []string
	for _, p := range partitions {
		if !slices.Contains(topics, p.Topic) {
			topics = append(topics, p.Topic)
		}
	}
	return topics
}
