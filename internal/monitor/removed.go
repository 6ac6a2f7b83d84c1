package monitor

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"strings"

	"github.com/streld/streld/internal/episode"
	"github.com/streld/streld/internal/sample"
	"github.com/streld/streld/internal/state"
)

// removed returns the networks that have episodes in the state but are not configured.
func (t *task) removed() map[string]bool {
	names, configured := map[string]bool{}, *t.units.Load()
	for key := range t.state.Under(episodesPrefix) {
		escaped, _, _ := strings.Cut(key, "/")
		if name, err := url.PathUnescape(escaped); err == nil && configured[name] == nil {
			names[name] = true
		}
	}
	return names
}

// withdrawRemoved takes back the active episodes of removed networks, whose state must be stored.
// As ever, the records are in a checkpoint before they are published.
func (t *task) withdrawRemoved(ctx context.Context) error {
	var alerts []sample.Alert
	var acknowledge []func()
	for name := range t.removed() {
		prefix := episodeBlocks(name)
		remains, err := episode.Abandon(name, maps.Collect(t.state.Under(prefix)))
		if err != nil {
			return fmt.Errorf("network %s: %w: %w", name, state.ErrUnreadable, err)
		}
		put := func(key string, value []byte) { t.state.Put(prefix+key, value) }
		alerts = append(alerts, remains.Checkpoint(put)...)
		acknowledge = append(acknowledge, func() {
			remains.Published()
			remains.Checkpoint(put)
		})
	}
	if len(alerts) == 0 {
		return nil
	}
	if err := t.checkpoint(ctx); err != nil {
		return err
	}
	if err := t.publishAlerts(ctx, nil, alerts); err != nil {
		return err
	}
	for _, f := range acknowledge {
		f()
	}
	return nil
}
