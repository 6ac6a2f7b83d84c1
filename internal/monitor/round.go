package monitor

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/streld/streld/internal/kafka"
	"github.com/streld/streld/internal/metrics"
	"github.com/streld/streld/internal/network"
	"github.com/streld/streld/internal/sample"
	"github.com/streld/streld/internal/stage"
	"github.com/streld/streld/internal/wire"
	"github.com/streld/streld/pkg/signal"
)

// freshFor is how old the input's progress may be, beyond the idle time, for a silence to count as the network's own.
const freshFor = 10 * time.Second

// endRound ripples what every network has taken, and queues the results. With drain, no time slice lingers.
func (t *task) endRound(drain bool) error {
	version, err := t.nextVersion()
	if err != nil {
		return err
	}
	now := time.Now()
	r := round{version: version, now: now.UnixMilli(), drain: drain, metrics: t.Metrics, latencies: &t.latencies}
	r.live = !t.replaying && t.next >= t.end && now.Sub(time.UnixMilli(t.intake.Drained())) < t.Idle+freshFor

	all := *t.units.Load()
	var group errgroup.Group
	for _, u := range all {
		if u.fed && len(all) > 1 {
			group.Go(func() error { return u.flush(&r) })
		} else {
			err = errors.Join(err, u.flush(&r))
		}
	}
	if err := errors.Join(err, group.Wait()); err != nil {
		return err
	}
	t.inRound, t.wake = 0, now.Add(t.Tick())
	for _, u := range all {
		t.dirty = t.dirty || u.results.wrote()
		if due, held := u.network.Due(); held && time.UnixMilli(due).Before(t.wake) {
			t.wake = time.UnixMilli(due)
		}
	}
	return nil
}

type round struct {
	version, now int64
	drain        bool
	live         bool // whether the task has all the input that there is
	metrics      *metrics.Metrics
	latencies    *latencies
}

func (u *unit) flush(r *round) error {
	u.inUse.hold()
	began := time.Now()
	u.results.begin(r.version, u.network)
	sink := network.Sink{Result: u.results.add, Verdict: u.episodes.Verdict, Settled: u.episodes.Settled}
	if r.drain {
		u.network.Drain(sink)
	} else {
		u.network.Flush(r.now, sink)
	}
	_, held := u.network.Due()
	if deferred, _ := u.feed.Deferred(); r.live && deferred == 0 && !u.fed {
		u.episodes.Advance(r.now)
	}
	u.inUse.release()
	if u.fed || u.results.pending() {
		r.metrics.Engine.WithLabelValues(u.name).Observe(time.Since(began).Seconds())
	}
	u.fed = false
	if err := u.results.send(); err != nil {
		return err
	}
	// A slice lingers from the first flush that sees it, and for no longer than linger.
	linger, out := u.network.Definition().Linger, 0
	for i := range u.unpublished {
		b := &u.unpublished[i]
		if b.flushed == 0 {
			b.flushed = r.now
		}
		if !held || b.flushed+linger <= r.now {
			out = i + 1
		}
	}
	r.latencies.queued(u.name, u.unpublished[:out])
	u.unpublished = slices.Delete(u.unpublished, 0, out)
	return nil
}

func (t *task) checkpointDue() bool {
	if t.replaying {
		return false
	}
	wait := 2 * t.Tick()
	for _, u := range *t.units.Load() {
		if u.episodes.Pending() {
			wait = t.Tick() / 4
		}
	}
	return t.sinceStored >= checkpointSamples || len(t.retired) > 0 || time.Since(t.settledAt) >= wait
}

// settle makes the rounds so far durable: results and dead letters, then state, then alerts, then offsets.
func (t *task) settle(ctx context.Context, force bool) error {
	defer func() { t.settledAt = time.Now() }()
	g, _ := t.currentGeneration()
	if t.dirty {
		if err := errors.Join(t.out.results.Flush(ctx), t.Dead.Flush(ctx)); err != nil {
			return err
		}
	}
	all := slices.Concat(t.retired, t.sortedUnits())
	var alerts []sample.Alert
	for _, u := range all {
		alerts = append(alerts, t.save(u)...)
	}
	idle := t.next != t.storedNext && (force || time.Since(t.storedAt) >= idleCheckpoint)
	if t.dirty || t.state.Changed() || idle || g != t.committedIn {
		if err := t.checkpoint(ctx); err != nil {
			return err
		}
	}
	if err := t.publishAlerts(ctx, all, alerts); err != nil {
		return err
	}
	for _, u := range t.retired {
		t.notifier.Release(u.name)
	}
	t.retired = nil
	t.observe()
	return t.commit(ctx, g)
}

func (t *task) sortedUnits() []*unit {
	all := *t.units.Load()
	var list []*unit
	for _, name := range slices.Sorted(maps.Keys(all)) {
		list = append(list, all[name])
	}
	return list
}

// save puts a unit's changed blocks, and returns the alerts that may go out once they are stored.
func (t *task) save(u *unit) []sample.Alert {
	u.inUse.hold()
	defer u.inUse.release()
	prefix := networkBlocks(u.name)
	for _, b := range u.network.Checkpoint() {
		t.state.Put(prefix+b.Key, b.Value)
	}
	prefix = episodeBlocks(u.name)
	return u.episodes.Checkpoint(func(key string, value []byte) { t.state.Put(prefix+key, value) })
}

func (t *task) checkpoint(ctx context.Context) error {
	samples := t.sinceStored > 0
	if samples {
		t.Passed(stage.Published)
	}
	t.state.Put(positionBlock, t.intake.Append(wire.AppendInt(nil, t.next)))
	if err := t.state.Checkpoint(ctx); err != nil {
		return err
	}
	if samples {
		t.Passed(stage.Checkpointed)
	}
	t.dirty, t.sinceStored, t.storedNext, t.storedAt = false, 0, t.next, time.Now()
	t.Metrics.Checkpoints.Inc()
	return nil
}

func (t *task) publishAlerts(ctx context.Context, all []*unit, alerts []sample.Alert) error {
	if len(alerts) > 0 {
		version, err := t.nextVersion()
		if err != nil {
			return err
		}
		if err := t.out.writeAlerts(ctx, alerts, version, t.Metrics); err != nil {
			return err
		}
		t.Passed(stage.Alerted)
	}
	for _, u := range all {
		u.inUse.hold()
		u.episodes.Published()
		notices := u.episodes.Notices()
		u.inUse.release()
		t.notifier.Notify(notices)
	}
	return nil
}

// commit tells the group up to where all results are out. It serves lag monitors, and
// whoever waits for the service to catch up: a restore goes by the checkpoint alone.
func (t *task) commit(ctx context.Context, g *kafka.Generation) error {
	offset := t.next
	for _, u := range *t.units.Load() {
		_, oldest := u.feed.Deferred()
		offset = min(offset, oldest)
		for _, b := range u.unpublished {
			offset = min(offset, b.offset)
		}
	}
	if len(t.hungry) > 0 {
		offset = min(offset, t.next-1) // the last record has not had its full effect
	}
	_, ours := g.Offsets[t.routed]
	known := g == t.committedIn && offset == t.committed
	if t.committedIn = g; !ours || known || offset < 0 {
		return nil
	}
	err := g.Commit(ctx, map[kafka.Partition]int64{t.routed: offset})
	if errors.Is(err, kafka.ErrFenced) {
		return nil // the next generation says whether the partition has moved
	}
	t.committed = offset
	return err
}

// observe updates the gauges.
func (t *task) observe() {
	t.Metrics.StateBytes.WithLabelValues(t.label()).Set(float64(t.state.Size()))
	for _, u := range *t.units.Load() {
		u.inUse.hold()
		u.observe(t.Metrics)
		u.inUse.release()
	}
}

func (u *unit) observe(m *metrics.Metrics) {
	n, stats := u.network, u.network.Stats()
	deferred, _ := u.feed.Deferred()
	m.Deferred.WithLabelValues(u.name).Set(float64(deferred))
	m.Cells.WithLabelValues(u.name).Set(float64(stats.Cells))
	if stats.Newest != signal.MinTime {
		m.Newest.Set(u.name, time.UnixMilli(stats.Newest))
	}
	if n.Clock() != signal.MinTime {
		m.Clock.WithLabelValues(u.name).Set(float64(n.Clock()) / 1000)
	}
	if n.Watermark() != signal.MinTime {
		m.Watermark.WithLabelValues(u.name).Set(float64(n.Watermark()) / 1000)
	}
	for i, p := range n.Definition().Properties {
		var counts [3]int
		if at, ok := n.Current(i); ok {
			counts = n.Count(i, at)
		}
		for verdict, count := range counts {
			m.Stations.WithLabelValues(u.name, p.Name, signal.Verdict(verdict).String()).Set(float64(count))
		}
		firing, uncertain := u.episodes.Active(i)
		m.Episodes.WithLabelValues(u.name, p.Name, sample.Firing.String()).Set(float64(firing))
		m.Episodes.WithLabelValues(u.name, p.Name, sample.Uncertain.String()).Set(float64(uncertain))
	}
}
