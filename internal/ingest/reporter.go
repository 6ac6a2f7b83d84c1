package ingest

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/streld/streld/internal/kafka"
	"github.com/streld/streld/internal/routed"
	"github.com/streld/streld/internal/stage"
)

// reporter follows the progress of one generation's workers.
type reporter struct {
	*Stage
	generation *kafka.Generation
	producer   *kafka.Producer
	topics     []routed.Topic
	committed  map[kafka.Partition]int64

	mu       sync.Mutex
	progress map[kafka.Partition]routed.Progress // of batches that are queued with the producer
	reported *Plan

	layout struct {
		sync.Mutex
		partitions []kafka.Partition
		ends       []int64
		asked      time.Time
	}
}

func newReporter(ctx context.Context, s *Stage, g *kafka.Generation, topics []string, producer *kafka.Producer) (*reporter, error) {
	r := &reporter{Stage: s, generation: g, producer: producer, committed: g.Offsets, progress: map[kafka.Partition]routed.Progress{}}
	for _, topic := range topics {
		partitions, err := s.Client.Partitions(ctx, topic)
		if err != nil {
			return nil, err
		}
		r.topics = append(r.topics, routed.Topic{Name: topic, Partitions: partitions, Layout: topic == s.Layout})
		for i := 0; topic == s.Layout && i < partitions; i++ {
			r.layout.partitions = append(r.layout.partitions, kafka.Partition{Topic: topic, Index: i})
		}
	}
	return r, nil
}

// run reports and commits at every tick. They go on apart, so that a slow coordinator does not hold clocks back.
func (r *reporter) run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, job := range []func(context.Context) error{func(context.Context) error { return r.report() }, r.commit} {
		group.Go(func() error {
			for stage.Sleep(ctx, r.Tick()) {
				if err := job(ctx); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// currentPlan returns the plan to route by. Each of its networks has had a report by
// then, so no batch reaches a monitor that does not know which partitions to wait for.
func (r *reporter) currentPlan() (*Plan, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reported == r.plan.Load() {
		return r.reported, nil
	}
	err := r.send()
	return r.reported, err
}

func (r *reporter) report() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.send()
}

func (r *reporter) send() error {
	r.reported = r.plan.Load()
	report := routed.Report{At: time.Now().UnixMilli(), Topics: r.topics, Progress: slices.Collect(maps.Values(r.progress))}
	record := kafka.Record{Value: report.Encode()}
	for _, partition := range r.reported.targets(r.producer.Partitions()) {
		if err := r.producer.Send(partition, record); err != nil {
			return err
		}
	}
	return nil
}

func (r *reporter) advance(p routed.Progress) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.progress[p.Partition] = p
}

// commit stores the offsets of all that has been queued so far, once it is acknowledged.
func (r *reporter) commit(ctx context.Context) error {
	offsets := map[kafka.Partition]int64{}
	r.mu.Lock()
	for p, progress := range r.progress {
		if progress.Next != r.committed[p] {
			offsets[p] = progress.Next
		}
	}
	r.mu.Unlock()
	if len(offsets) == 0 {
		return nil
	}
	if err := r.producer.Flush(ctx); err != nil {
		return err
	}
	r.Passed(stage.Routed)
	if err := r.generation.Commit(ctx, offsets); err != nil {
		return err
	}
	r.committed = maps.Clone(r.committed)
	maps.Copy(r.committed, offsets)
	return nil
}

// layoutEnds returns where the layout partitions ended at some time after seen.
func (r *reporter) layoutEnds(ctx context.Context, seen time.Time) ([]int64, error) {
	l := &r.layout
	l.Lock()
	defer l.Unlock()
	if l.asked.After(seen) {
		return l.ends, nil
	}
	asked := time.Now()
	ends, err := r.Client.Offsets(ctx, kafka.Latest, l.partitions...)
	if err != nil {
		return nil, err
	}
	l.asked, l.ends = asked, make([]int64, len(l.partitions))
	for p, end := range ends {
		l.ends[p.Index] = end
	}
	return l.ends, nil
}
