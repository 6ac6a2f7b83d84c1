package kafka_test

import (
	"errors"
	"maps"
	"testing"

	"github.com/streld/streld/internal/kafka"
)

func TestEnsureTopics(t *testing.T) {
	f := start(t, 2)
	state, both := f.Application+".state", f.Application+".both"
	if _, err := f.client.Partitions(f.ctx, state); !errors.Is(err, kafka.ErrNoTopic) {
		t.Errorf("an absent topic gave %v", err)
	}
	topics := []kafka.Topic{
		{Name: f.topic},
		{Name: state, Compacted: true, Exact: true},
		{Name: both, Partitions: 1, Input: true, Config: map[string]string{"cleanup.policy": "compact,delete"}},
	}
	for range 2 {
		got := must(newClient(t, f.Config()).EnsureTopics(f.ctx, topics...))
		if want := map[string]int{f.topic: 2, state: 3, both: 1}; !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if n := must(f.client.Partitions(f.ctx, state)); n != 3 {
		t.Errorf("a topic that another client created has %d partitions", n)
	}

	for want, topic := range map[string]kafka.Topic{
		"has 2 partitions where 3 are expected": {Name: f.topic, Exact: true},
		"cleanup.policy=delete":                 {Name: f.topic, Compacted: true},
		"would expire state":                    {Name: both, Compacted: true},
		"set it to delete":                      {Name: state},
	} {
		_, err := f.client.EnsureTopics(f.ctx, topic)
		wantError(t, err, topic.Name, want)
	}

	cfg := f.Config()
	cfg.ReplicationFactor = 99
	_, err := newClient(t, cfg).EnsureTopics(f.ctx, kafka.Topic{Name: f.Application + ".replicated"})
	wantError(t, err, "kafka.replication_factor")
}
