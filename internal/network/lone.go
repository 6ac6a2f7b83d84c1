package network

import "github.com/streld/streld/pkg/signal"

// Provisional returns [Network.Clock], or while only one station has ever reported and so there
// is no clock, the time which that station has reached. Unlike the clock it can fall back, when a
// second station shows that the first was wrong. So nothing that is irrevocable may rest on it.
func (n *Network) Provisional() int64 {
	if c := &n.clock; c.Trusted == signal.MinTime {
		return min(c.Newest, c.Limit, n.reported.End)
	}
	return n.reportedClock
}
