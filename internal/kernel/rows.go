package kernel

import "github.com/streld/streld/pkg/signal"

// Min writes the smaller of each pair of bounds.
func Min(dst, a, b []signal.Interval) {
	a, b = a[:len(dst)], b[:len(dst)]
	i := vectors(len(dst))
	if i > 0 {
		minAVX2(&dst[0], &a[0], &b[0], i)
	}
	for ; i < len(dst); i++ {
		dst[i] = Least(a[i], b[i])
	}
}

// Max writes the larger of each pair of bounds.
func Max(dst, a, b []signal.Interval) {
	a, b = a[:len(dst)], b[:len(dst)]
	i := vectors(len(dst))
	if i > 0 {
		maxAVX2(&dst[0], &a[0], &b[0], i)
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
	i := vectors(len(dst))
	if i > 0 {
		aboveAVX2(&dst[0], &a[0], i, limit, tie)
	}
	for ; i < len(dst); i++ {
		dst[i] = signal.Interval{Lower: untie(a[i].Lower-limit, tie), Upper: untie(a[i].Upper-limit, tie)}
	}
}

// Below writes limit - a, with tie in place of a bound of 0. The limit is finite.
func Below(dst, a []signal.Interval, limit, tie float64) {
	a = a[:len(dst)]
	i := vectors(len(dst))
	if i > 0 {
		belowAVX2(&dst[0], &a[0], i, limit, tie)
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

// Ordered returns how many intervals at the head of a have lower <= upper, and so no NaN.
func Ordered(a []signal.Interval) int {
	i := vectors(len(a))
	if i > 0 && faultsAVX2(&a[0], i) != 0 {
		i = 0
	}
	for i < len(a) && a[i].Lower <= a[i].Upper {
		i++
	}
	return i
}

// lanes is the number of intervals in one turn of a vector loop.
const lanes = 16

// vectors returns how many of n intervals are for a vector loop. Go does the rest.
func vectors(n int) int {
	if active == Portable {
		return 0
	}
	return n &^ (lanes - 1)
}
