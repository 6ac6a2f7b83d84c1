package signal_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

func TestSetsMatchSortedLists(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for n := 1; n < 300; n++ {
		var a, b signal.Set
		var want []int
		for range r.IntN(20) {
			x, y := r.IntN(n), r.IntN(n)
			a, b, want = a.Add(x), b.Add(y), append(want, x, y)
		}
		slices.Sort(want)
		want = slices.Compact(want)
		both := signal.Union(nil, a, b)
		if got := slices.Collect(both.All()); !slices.Equal(got, want) || both.Len() != len(want) {
			t.Fatalf("union = %v, want %v", got, want)
		}
		if x := r.IntN(n); both.Has(x) != slices.Contains(want, x) {
			t.Fatalf("Has(%d) = %v in %v", x, both.Has(x), want)
		}
		if every := signal.Every(n); every.Len() != n || !every.Has(n-1) {
			t.Fatalf("Every(%d) = %v", n, every)
		}
	}
}
