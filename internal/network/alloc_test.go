// The race detector makes a sync.Pool drop what it is given.

//go:build !race

package network

import "testing"

func TestNoAllocationPerSample(t *testing.T) {
	const samples = 10_000
	f := newFeed(t, 500, true)
	// Only the blocks of state are allocated, one for some thousands of samples.
	if allocations := testing.AllocsPerRun(3, func() {
		for range samples {
			f.send()
		}
	}); allocations > samples/100 {
		t.Errorf("%v allocations for %d samples", allocations, samples)
	}
}
