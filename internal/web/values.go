package web

import (
	"math"

	"github.com/streld/streld/internal/text"
	"github.com/streld/streld/pkg/signal"
)

// instant is a time in milliseconds, which JSON shows as RFC 3339.
type instant int64

func (t instant) MarshalText() ([]byte, error) { return text.AppendTime(nil, int64(t)), nil }

func optionalInstant(t int64) *instant {
	if t <= signal.MinTime {
		return nil
	}
	return new(instant(t))
}

type spanBody struct {
	Start instant `json:"start"`
	End   instant `json:"end"`
}

func spanOf(s signal.Span) spanBody { return spanBody{instant(s.Start), instant(s.End)} }

func optionalSpan(s signal.Span) *spanBody {
	if s.Empty() {
		return nil
	}
	return new(spanOf(s))
}

// bound is a number or, since JSON has no infinities, the string "-Inf" or "+Inf".
type bound float64

func (b bound) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(b), 0) {
		return []byte(`"` + text.Number(float64(b)) + `"`), nil
	}
	return text.AppendNumber(nil, float64(b)), nil
}

type intervalBody struct {
	Lower bound `json:"lower"`
	Upper bound `json:"upper"`
}

func intervalOf(v signal.Interval) intervalBody { return intervalBody{bound(v.Lower), bound(v.Upper)} }
