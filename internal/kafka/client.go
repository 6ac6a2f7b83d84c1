// Package kafka is the plumbing between streld and its brokers, built on kafka-go.
//
// A [Client] creates and checks topics. It reads committed records as a channel of
// [Batch] values, and writes through a [Producer], which keeps each partition in order.
// In a consumer group it owns partitions for one [Generation] at a time.
//
// Every call retries until its context ends, and returns no error that a retry could
// cure. [Client.Health] tells whether any call is in that state.
//
// Only kafka-go's request layer is used. Its Reader delivers aborted records and skips
// expired offsets in silence, its Writer goes on after a failed batch, and its
// ConsumerGroup forgets its member id when a broker restarts, which costs a whole session.
package kafka

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	kgo "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/compress"

	"github.com/streld/streld/internal/config"
	"github.com/streld/streld/internal/retry"
)

// Earliest and Latest stand for the two ends of a partition, in place of an offset.
const (
	Earliest int64 = kgo.FirstOffset
	Latest   int64 = kgo.LastOffset
)

const (
	clientID       = "streld"
	requestTimeout = 20 * time.Second
)

// Partition names one partition of a topic.
type Partition struct {
	Topic string
	Index int
}

func (p Partition) String() string { return p.Topic + "/" + strconv.Itoa(p.Index) }

// PartitionFor returns the partition that Kafka's Java client picks for a key.
func PartitionFor(key []byte, partitions int) int {
	// The balancer picks from a list, so one that is long enough serves for any count.
	if partitions <= len(indexes) {
		return murmur2.Balance(kgo.Message{Key: key}, indexes[:partitions]...)
	}
	return murmur2.Balance(kgo.Message{Key: key}, upTo(partitions)...)
}

var (
	murmur2 = kgo.Murmur2Balancer{Consistent: true}
	indexes = upTo(4096)
)

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// Client talks to one cluster. It is safe for concurrent use.
type Client struct {
	cfg         config.Kafka
	log         *slog.Logger
	compression compress.Compression
	transport   *transport
	api         *kgo.Client
	retrier     *retry.Retrier
}

// NewClient reads the certificates and secrets that cfg names. It connects on first use.
func NewClient(cfg config.Kafka, log *slog.Logger) (*Client, error) {
	t, err := newTransport(cfg)
	if err != nil {
		return nil, err
	}
	c := &Client{
		cfg:       cfg,
		log:       log,
		transport: t,
		api:       &kgo.Client{Addr: t.addr, Transport: t},
		retrier:   retry.New(log),
	}
	if cfg.Compression != "" {
		if err := c.compression.UnmarshalText([]byte(cfg.Compression)); err != nil {
			return nil, fmt.Errorf("kafka.compression: %w", err)
		}
	}
	if cfg.SASL != nil && cfg.SASL.Mechanism == "PLAIN" && cfg.TLS == nil {
		log.Warn("SASL PLAIN without kafka.tls sends the password unencrypted")
	}
	return c, nil
}

// Close drops the client's connections. End the contexts of its calls first.
func (c *Client) Close() { c.transport.close() }

// Ping connects and logs in, once.
func (c *Client) Ping(ctx context.Context) error {
	s, err := c.transport.open(ctx, nil)
	if err != nil {
		return fmt.Errorf("%s: %w", c.connecting(), c.explain(err))
	}
	s.close()
	return nil
}

// Await waits until a broker answers. A refused login or certificate ends the wait.
func (c *Client) Await(ctx context.Context) error {
	return c.retrier.Do(ctx, c.connecting(), func() error {
		return c.classify(c.transport.renew(ctx, nil))
	})
}

func (c *Client) connecting() string {
	return "connecting to Kafka at " + strings.Join(c.cfg.Brokers, ",")
}

// Health returns nil, or the trouble of a call that keeps failing or gets no answer.
func (c *Client) Health() error { return c.retrier.Health() }

// Retries counts the failed attempts so far.
func (c *Client) Retries() int64 { return c.retrier.Failures() }

// call retries try, which makes requests about the topics, with a time limit on each attempt.
func (c *Client) call(ctx context.Context, what string, topics []string, try func(context.Context) error) error {
	attempt := c.attempts(topics, requestTimeout, try)
	return c.retrier.Do(ctx, what, func() error { return c.classify(attempt(ctx)) })
}

// attempts returns a function that makes one attempt at try. After a broken connection it
// starts afresh, since the idle connections are then likely to be dead as well.
func (c *Client) attempts(topics []string, limit time.Duration, try func(context.Context) error) func(context.Context) error {
	var broken *session
	return func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		s, err := c.transport.prepare(ctx, topics, broken)
		if err != nil {
			return err
		}
		broken = nil
		if err = try(ctx); err != nil && code(err) == 0 {
			broken = s
		}
		return err
	}
}
