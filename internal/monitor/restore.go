package monitor

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"time"

	"github.com/streld/streld/internal/episode"
	"github.com/streld/streld/internal/intake"
	"github.com/streld/streld/internal/kafka"
	"github.com/streld/streld/internal/network"
	"github.com/streld/streld/internal/setup"
	"github.com/streld/streld/internal/state"
	"github.com/streld/streld/internal/wire"
)

// The blocks of a state partition. Those of a network that is no longer configured are
// kept, so that an instance with an older or a mistaken configuration destroys nothing.
const (
	positionBlock  = "position" // the next routed offset, then the intake
	episodesPrefix = "episodes/"
)

func networkBlocks(name string) string { return "network/" + url.PathEscape(name) + "/" }
func episodeBlocks(name string) string { return episodesPrefix + url.PathEscape(name) + "/" }

// restore takes a partition over, and rebuilds its networks.
func restore(ctx context.Context, s *seat) (*task, error) {
	began := time.Now()
	log, err := state.Open(ctx, s.Client, s.out.state, kafka.Partition{Topic: s.State, Index: s.routed.Index})
	if err != nil {
		return nil, err
	}
	ends, err := s.Client.Offsets(ctx, kafka.Latest, s.routed)
	if err != nil {
		return nil, err
	}
	t := &task{
		seat: s, busy: newLock(), state: log, intake: intake.New(s.Idle),
		next: kafka.Earliest, end: ends[s.routed], replayTo: ends[s.routed], replaying: true,
	}
	t.units.Store(&units{})
	if block := log.Get(positionBlock); block != nil {
		in := wire.NewReader(block)
		t.next = in.Int()
		t.intake.Restore(&in)
		if err := in.Close(); err != nil {
			return nil, fmt.Errorf("%w: its position is damaged: %w", state.ErrUnreadable, err)
		}
	}
	commit, err := t.configure(s.currentSetup())
	if err != nil {
		return nil, err
	}
	commit()
	s.Metrics.Takeovers.Inc()
	for name := range *t.units.Load() {
		s.Log.Info("took over", "network", name, "partition", s.routed.Index, "epoch", log.Epoch(),
			"state_bytes", log.Size(), "took", time.Since(began).Round(time.Millisecond))
	}
	return t, nil
}

// configure prepares the task's networks under a configuration. Nothing changes until commit is called.
func (t *task) configure(next *setup.Setup) (commit func(), err error) {
	old, fresh := maps.Clone(*t.units.Load()), units{}
	for _, u := range t.retired {
		old[u.name] = u // it may come back before its state is stored
	}
	for _, n := range t.networksOf(next, t.routed.Index) {
		if u := old[n.Name]; u != nil {
			u.inUse.hold()
			fresh[n.Name], err = u.reconfigure(&n.Definition)
			u.inUse.release()
		} else {
			fresh[n.Name], err = t.restoreUnit(&n.Definition)
		}
		if err != nil {
			return nil, fmt.Errorf("network %s: %w", n.Name, err)
		}
	}
	return func() {
		t.retired = nil
		for name, u := range old {
			u.unobserve(t.Metrics)
			if fresh[name] == nil {
				t.retired = append(t.retired, u)
			}
		}
		t.hungry = nil
		for name, u := range fresh {
			t.adopt(u, old[name])
		}
		t.setup, t.dirty, t.configured = next, true, true
		t.units.Store(&fresh)
	}, nil
}

func (t *task) restoreUnit(def *network.Definition) (*unit, error) {
	var blocks []network.Block
	for key, value := range t.state.Under(networkBlocks(def.Name)) {
		blocks = append(blocks, network.Block{Key: key, Value: value})
	}
	n, err := network.Restore(def, network.Options{}, blocks)
	if err != nil {
		return nil, err
	}
	episodes, err := episode.New(n, maps.Collect(t.state.Under(episodeBlocks(def.Name))))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", state.ErrUnreadable, err)
	}
	return &unit{inUse: newLock(), network: n, episodes: episodes}, nil
}

// reconfigure returns a unit that shares u's lock, since it will take over u's episodes.
func (u *unit) reconfigure(def *network.Definition) (*unit, error) {
	n, err := u.network.Reconfigure(def)
	if err != nil {
		return nil, err
	}
	return &unit{inUse: u.inUse, network: n, episodes: u.episodes, unpublished: u.unpublished}, nil
}

// adopt puts a unit to work, in place of the one that had its name, if any.
func (t *task) adopt(u, old *unit) {
	u.inUse.hold()
	defer u.inUse.release()
	def := u.network.Definition()
	u.name, u.feed = def.Name, t.intake.Feed(def.Name, def.Lateness)
	u.results = newResultWriter(&t.out, t.Metrics, def)
	u.network.Replaying(t.replaying)
	t.hungry = append(t.hungry, u)
	if old != nil {
		u.episodes.Rebind(u.network)
		old.network = u.network // for a query that is waiting for the lock
	}
}
