package signal_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

func piecesOf(values []int, span signal.Span) []signal.Piece[int] {
	var pieces []signal.Piece[int]
	for t := span.Start; t < span.End; t++ {
		pieces = signal.Extend(pieces, t, values[t])
	}
	return pieces
}

func TestTimelineMatchesAnArray(t *testing.T) {
	const length = 3000
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		line, values, floor := signal.NewTimeline(0), make([]int, length+1), int64(1)
		someSpan := func() signal.Span {
			start := floor + r.Int64N(length-floor)
			return signal.Span{Start: start, End: min(length, start+1+r.Int64N(1<<r.IntN(11)))}
		}
		for range 400 {
			span, kinds := someSpan(), 1+r.IntN(4)
			was := piecesOf(values, span)
			for t := span.Start; t < span.End; t++ {
				values[t] = r.IntN(kinds)
			}
			if r.IntN(2) == 0 {
				line.Write(piecesOf(values, span), span.End)
			} else if old := line.Swap(nil, piecesOf(values, span), span.End); !slices.Equal(old, was) {
				t.Fatalf("seed %d: Swap(%v) = %v, want %v", seed, span, old, was)
			}
			if r.IntN(50) == 0 {
				floor += r.Int64N(150)
				line.Forget(floor)
				for t := range floor {
					values[t] = values[floor]
				}
			}
			span = someSpan()
			if got, want := line.Read(nil, span), piecesOf(values, span); !slices.Equal(got, want) {
				t.Fatalf("seed %d: Read(%v) = %v, want %v", seed, span, got, want)
			}
			if got, want := line.Len(), len(piecesOf(values, signal.Span{End: length + 1})); got != want {
				t.Fatalf("seed %d: %d pieces, want %d", seed, got, want)
			}
		}
	}
}

func TestTimelineWritesToBothEnds(t *testing.T) {
	line := signal.NewTimeline("old")
	line.Write([]signal.Piece[string]{{Start: signal.MinTime, Value: "early"}}, 0)
	line.Write([]signal.Piece[string]{{Start: 10, Value: "late"}}, signal.MaxTime)
	beyond := signal.Span{Start: signal.MinTime - 5, End: signal.MaxTime + 5}
	want := []signal.Piece[string]{{Start: beyond.Start, Value: "early"}, {Start: 0, Value: "old"}, {Start: 10, Value: "late"}}
	if got := line.Read(nil, beyond); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}
