package web

import (
	"context"
	"net/http"
	"time"
)

const (
	// streamShare is how many times longer than a query held a network the next one
	// waits. So queries take at most a tenth of the stream's time, however many come.
	streamShare = 9
	// burst is the pause that may be owed before anyone waits, so that the few
	// queries of one console refresh go straight through.
	burst = 100 * time.Millisecond
	// patience is how long a query waits for its turn and its network.
	patience = 10 * time.Second
)

var errBusy = &failure{http.StatusServiceUnavailable, "busy", "the instance is too busy to answer; try again"}

// gate lets queries through one at a time, and rations the time for which they keep
// the stream from its networks.
type gate struct {
	// turn holds the time at which all pauses owed so far are over. A query takes it
	// out for as long as it runs.
	turn chan time.Time
}

func newGate() *gate {
	g := &gate{turn: make(chan time.Time, 1)}
	g.turn <- time.Time{}
	return g
}

// pass runs a query in its turn. The query does in hold what the stream must wait for.
func (g *gate) pass(ctx context.Context, query func(ctx context.Context, hold func(func())) (any, error)) (any, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var rested time.Time
	select {
	case rested = <-g.turn:
		defer func() { g.turn <- rested }()
	case <-ctx.Done():
		return nil, errBusy
	}
	select {
	case <-time.After(time.Until(rested.Add(-burst))):
	case <-ctx.Done():
		return nil, errBusy
	}
	return query(ctx, func(read func()) {
		began := time.Now()
		read()
		if rested.Before(began) {
			rested = began
		}
		rested = rested.Add((1 + streamShare) * time.Since(began))
	})
}
