// Package signal holds the values that a monitor works on.
//
// An [Interval] bounds one imprecise number. A [Matrix] gives intervals for many
// stations over one [Span] of time, and is how a monitor learns of samples. A
// [Timeline] is a value that changes at breakpoints, and a [Set] names stations.
//
// Time is whole milliseconds since the Unix epoch, and stations are numbered from 0.
package signal

import "math"

// Interval is the closed range [Lower, Upper]. Either bound may be infinite; neither is NaN.
type Interval struct {
	Lower, Upper float64
}

// Exactly returns the interval that holds v alone.
func Exactly(v float64) Interval { return Interval{v, v} }

// Whole returns [-Inf, +Inf], the value of something that is not known at all.
func Whole() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Verdict reads a robustness interval as a three-valued answer.
func (i Interval) Verdict() Verdict {
	switch {
	case i.Lower > 0:
		return Satisfied
	case i.Upper < 0:
		return Violated
	default:
		return Unknown
	}
}

// Reported returns a robustness interval as it is shown to users.
//
// A comparison with <= or >= that holds with nothing to spare is stored as the
// smallest positive float, so that it counts as satisfied. Reported turns such a
// bound into 0. Take the verdict first.
func (i Interval) Reported() Interval {
	return Interval{reported(i.Lower), reported(i.Upper)}
}

func reported(bound float64) float64 {
	if math.Abs(bound) <= math.SmallestNonzeroFloat64 {
		return 0
	}
	return bound
}

// Verdict says whether a property holds.
type Verdict uint8

// The verdicts. Unknown means that data is missing, or too imprecise to tell.
const (
	Unknown Verdict = iota
	Satisfied
	Violated
)

// String returns "unknown", "satisfied" or "violated".
func (v Verdict) String() string {
	switch v {
	case Satisfied:
		return "satisfied"
	case Violated:
		return "violated"
	default:
		return "unknown"
	}
}
