package ingest

import (
	"context"
	"hash/fnv"
	"time"

	"github.com/streld/streld/internal/input"
	"github.com/streld/streld/internal/kafka"
	"github.com/streld/streld/internal/mapping"
	"github.com/streld/streld/internal/metrics"
	"github.com/streld/streld/internal/network"
	"github.com/streld/streld/internal/routed"
	"github.com/streld/streld/internal/wire"
)

// batchSize is the size at which a routed batch is sent without waiting for the rest of its fetch.
const batchSize = 256 << 10

// worker routes some partitions of one topic.
type worker struct {
	*Stage
	reporter *reporter
	producer *kafka.Producer

	using    *Plan
	decoders []*input.Decoder
	layouts  *input.Reader
	routes   map[string]*route

	// The rest is about the fetch in hand.
	header   routed.Header
	touched  []*route
	rejected bool // whether dead letters are queued
	readings []mapping.Reading
	buffer   []byte
}

// route gathers one network's batch.
type route struct {
	*network.Definition
	routed.Builder
	partition int
	variables map[string]bool
	ignored   int
	touched   bool
}

// cursor is a worker's place in one partition.
type cursor struct {
	routed.Progress
	// The records before end are known to have existed at seen.
	end  int64
	seen time.Time
}

func (w *worker) run(ctx context.Context, from map[kafka.Partition]int64) error {
	cursors := map[kafka.Partition]*cursor{}
	for p := range from {
		cursors[p] = &cursor{}
		cursors[p].Partition = p
		defer w.Unobserve(name, p)
	}
	for fetched := range w.Client.Consume(ctx, from) {
		c := cursors[fetched.Partition]
		c.follow(&fetched)
		if err := w.route(ctx, c, fetched.Records); err != nil {
			return err
		}
		w.reporter.advance(c.Progress)
		w.Observe(name, &fetched)
		if c.Topic == w.Layout && len(fetched.Records) > 0 {
			if err := w.reporter.report(); err != nil { // samples wait for this
				return err
			}
		}
	}
	return nil
}

func (c *cursor) follow(b *kafka.Batch) {
	switch {
	case b.Rewound:
		c.Origin, c.end = time.Now().UnixNano(), 0
	case len(b.Records) > 0 && b.Records[0].Offset == 0:
		c.Origin = fingerprint(b.Records[0])
	}
	if b.Next > c.end {
		c.end, c.seen = b.End, time.Now()
	}
	if c.Next = b.Next; b.Next >= b.End {
		c.Drained = b.Fetched
	}
}

func fingerprint(r kafka.Record) int64 {
	h := fnv.New64a()
	h.Write(wire.AppendBytes(wire.AppendInt(nil, r.Time), r.Key))
	h.Write(r.Value)
	return int64(h.Sum64() | 1)
}

// route queues the records' batches, and returns once their dead letters are acknowledged.
func (w *worker) route(ctx context.Context, c *cursor, records []kafka.Record) (err error) {
	if len(records) == 0 {
		return nil
	}
	if err := w.follow(c.Topic); err != nil {
		return err
	}
	w.Registry.Doubt()
	w.header = routed.Header{Source: c.Source, Seen: c.seen.UnixMilli(), Read: time.Now().UnixMilli()}
	take := w.change
	if c.Topic != w.Layout {
		take = w.samples
		if w.header.LayoutEnds, err = w.reporter.layoutEnds(ctx, c.seen); err != nil {
			return err
		}
	}
	for i := range records {
		if err := take(ctx, &records[i]); err != nil {
			return err
		}
	}
	for _, r := range w.touched {
		if err := w.send(ctx, r); err != nil {
			return err
		}
		w.Metrics.Samples.WithLabelValues(r.Name, metrics.Ignored).Add(float64(r.ignored))
		r.Reset()
		r.ignored, r.touched = 0, false
	}
	w.touched = w.touched[:0]
	return w.flushDead(ctx)
}

// follow takes up a reloaded plan.
func (w *worker) follow(topic string) error {
	plan, err := w.reporter.currentPlan()
	if err != nil || plan == w.using {
		return err
	}
	if topic != w.Layout && plan.inputs[topic] == nil {
		return context.Canceled // the topic is no input any more, and this generation is ending
	}
	w.using, w.routes = plan, map[string]*route{}
	w.decoders, err = plan.decoders(topic)
	return err
}

// find returns the route to a network, or nil if there is no such network.
func (w *worker) find(network string) *route {
	r := w.routes[network]
	if r == nil {
		def := w.using.networks[network]
		if def == nil {
			return nil
		}
		r = &route{Definition: def, partition: routed.Partition(def.Name, w.producer.Partitions()), variables: map[string]bool{}}
		for _, v := range def.Variables {
			r.variables[v.Name] = true
		}
		w.routes[def.Name] = r
	}
	if !r.touched {
		r.touched, w.touched = true, append(w.touched, r)
	}
	return r
}

func (w *worker) send(ctx context.Context, r *route) error {
	if r.Size() == 0 {
		return nil
	}
	// Dead letters go first. On a replay a sample may no longer be from the future, and the
	// monitor stage would take it for a repeat if the samples after it had already arrived.
	if err := w.flushDead(ctx); err != nil {
		return err
	}
	w.header.Network = r.Name
	w.buffer = r.Take(w.buffer, &w.header)
	return w.producer.Send(r.partition, kafka.Record{Key: []byte(r.Name), Value: w.buffer})
}

func (w *worker) flushDead(ctx context.Context) error {
	if !w.rejected {
		return nil
	}
	w.rejected = false
	return w.Dead.Flush(ctx)
}
