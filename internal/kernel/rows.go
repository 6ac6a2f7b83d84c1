package kernel

import "github.com/streld/streld/pkg/signal"

// Min writes the smaller of each pair of bounds.
func Min(dst, a, b []signal.Interval) {
	a, b = a[:len(dst)], b[:len(dst)]
	i := 0
	if len(dst) >= lanes {
		i = minVector(dst, a, b)
	}
	for ; i < len(dst); i++ {
		dst[i] = Least(a[i], b[i])
	}
}

// Max writes the larger of each pair of bounds.
func Max(dst, a, b []signal.Interval) {
	a, b = a[:len(dst)], b[:len(dst)]
	i := 0
	if len(dst) >= lanes {
		i = maxVector(dst, a, b)
	}
	for ; i < len(dst); i++ {
		dst[i] = Greatest(a[i], b[i])
	}
}

// Least is [Min] for one pair.
func Least(a, b signal.Interval) signal.Interval {
	return signal.Interval{Lower: min(a.Lower, b.Lower), Upper: min(a.Upper, b.Upper)}
}

// Greatest is [Max] for one pair.
func Greatest(a, b signal.Interval) signal.Interval {
	return signal.Interval{Lower: max(a.Lower, b.Lower), Upper: max(a.Upper, b.Upper)}
}

// Above writes a - limit, with tie in place of a bound of 0. The limit is finite.
func Above(dst, a []signal.Interval, limit, tie float64) {
	a = a[:len(dst)]
	i := 0
	if len(dst) >= lanes {
		i = aboveVector(dst, a, limit, tie)
	}
	for ; i < len(dst); i++ {
		dst[i] = signal.Interval{Lower: untie(a[i].Lower-limit, tie), Upper: untie(a[i].Upper-limit, tie)}
	}
}

// Below writes limit - a, with tie in place of a bound of 0. The limit is finite.
func Below(dst, a []signal.Interval, limit, tie float64) {
	a = a[:len(dst)]
	i := 0
	if len(dst) >= lanes {
		i = belowVector(dst, a, limit, tie)
	}
	for ; i < len(dst); i++ {
		dst[i] = signal.Interval{Lower: untie(limit-a[i].Upper, tie), Upper: untie(limit-a[i].Lower, tie)}
	}
}

func untie(bound, tie float64) float64 {
	if bound == 0 {
		return tie
	}
	return bound
}

// Fill writes v throughout dst.
func Fill(dst []signal.Interval, v signal.Interval) {
	for i := range dst {
		dst[i] = v
	}
}

// Store copies src, of at most 64 intervals, to dst, and returns a bit for each
// that differs from old.
func Store(dst, old, src []signal.Interval) (changed uint64) {
	old, src = old[:len(dst)], src[:len(dst)]
	i := 0
	if len(dst) >= lanes {
		i, changed = storeVector(dst, old, src)
	}
	for ; i < len(dst); i++ {
		if src[i] != old[i] {
			changed |= 1 << (i & 63)
		}
		dst[i] = src[i]
	}
	return changed
}

// Flips returns a bit for each of at most 64 intervals whose verdict differs between two rows.
func Flips(a, b []signal.Interval) (flipped uint64) {
	b = b[:len(a)]
	i := 0
	if len(a) >= lanes {
		i, flipped = flipsVector(a, b)
	}
	for ; i < len(a); i++ {
		if Flipped(a[i], b[i]) {
			flipped |= 1 << (i & 63)
		}
	}
	return flipped
}

// Flipped is [Flips] for one pair.
func Flipped(a, b signal.Interval) bool {
	return (a.Lower > 0) != (b.Lower > 0) || (a.Upper < 0) != (b.Upper < 0)
}

// Ordered returns how many intervals at the head of a have lower <= upper, and so no NaN.
func Ordered(a []signal.Interval) int {
	i := 0
	if len(a) >= lanes {
		if n, faults := faultsVector(a); faults == 0 {
			i = n
		}
	}
	for i < len(a) && a[i].Lower <= a[i].Upper {
		i++
	}
	return i
}

// lanes is the number of intervals in one turn of a vector loop. The vector forms
// handle whole turns and return how many intervals that was; Go does the rest.
const lanes = 8
