package monitor

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/streld/streld/internal/kafka"
	"github.com/streld/streld/internal/sample"
	"github.com/streld/streld/internal/stage"
	"github.com/streld/streld/internal/wire"
)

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
	if t.configured {
		t.configured = false
		if err := t.withdrawRemoved(ctx); err != nil {
			return err
		}
	}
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
