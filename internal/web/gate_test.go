package web

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// The clock in these tests is simulated.

func holding(length time.Duration) func(context.Context, func(func())) (any, error) {
	return func(_ context.Context, hold func(func())) (any, error) {
		hold(func() { time.Sleep(length) })
		return length, nil
	}
}

func TestQueriesTakeATenthOfTheStreamsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const clients, queries, each = 20, 50, 10 * time.Millisecond
		g, began := newGate(), time.Now()
		var group sync.WaitGroup
		for range clients {
			group.Go(func() {
				for range queries {
					if _, err := g.pass(t.Context(), holding(each)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		group.Wait()
		if share := float64(clients*queries*each) / float64(time.Since(began)); share < 0.099 || share > 0.101 {
			t.Errorf("they held the stream for %.3f of the time", share)
		}
	})
}

func TestAFewQuickQueriesDoNotWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, began := newGate(), time.Now()
		for range 8 {
			must(g.pass(t.Context(), holding(time.Millisecond)))
		}
		if took := time.Since(began); took != 8*time.Millisecond {
			t.Errorf("they took %v", took)
		}
	})
}

func TestAQueryGivesUpWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		must(g.pass(t.Context(), holding(2*time.Second)))
		if _, err := g.pass(t.Context(), holding(0)); !errors.Is(err, errBusy) {
			t.Errorf("during the pause: got %v", err)
		}
		if _, err := g.pass(t.Context(), holding(0)); err != nil {
			t.Errorf("after it: got %v", err)
		}
	})
}
