package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/streld/streld/pkg/signal"
)

func best() Level {
	switch x := &cpu.X86; {
	case x.HasAVX512F && x.HasAVX512DQ && x.HasBMI2:
		return AVX512
	case x.HasAVX2:
		return AVX2
	default:
		return Portable
	}
}

func minVector(dst, a, b []signal.Interval) int {
	n := len(dst) &^ (lanes - 1)
	switch active {
	case AVX512:
		minAVX512(&dst[0], &a[0], &b[0], n)
	case AVX2:
		minAVX2(&dst[0], &a[0], &b[0], n)
	default:
		return 0
	}
	return n
}

func maxVector(dst, a, b []signal.Interval) int {
	n := len(dst) &^ (lanes - 1)
	switch active {
	case AVX512:
		maxAVX512(&dst[0], &a[0], &b[0], n)
	case AVX2:
		maxAVX2(&dst[0], &a[0], &b[0], n)
	default:
		return 0
	}
	return n
}

func aboveVector(dst, a []signal.Interval, limit, tie float64) int {
	n := len(dst) &^ (lanes - 1)
	switch active {
	case AVX512:
		aboveAVX512(&dst[0], &a[0], n, limit, tie)
	case AVX2:
		aboveAVX2(&dst[0], &a[0], n, limit, tie)
	default:
		return 0
	}
	return n
}

func belowVector(dst, a []signal.Interval, limit, tie float64) int {
	n := len(dst) &^ (lanes - 1)
	switch active {
	case AVX512:
		belowAVX512(&dst[0], &a[0], n, limit, tie)
	case AVX2:
		belowAVX2(&dst[0], &a[0], n, limit, tie)
	default:
		return 0
	}
	return n
}

func storeVector(dst, old, src []signal.Interval) (int, uint64) {
	n := len(dst) &^ (lanes - 1)
	switch active {
	case AVX512:
		return n, storeAVX512(&dst[0], &old[0], &src[0], n)
	case AVX2:
		return n, storeAVX2(&dst[0], &old[0], &src[0], n)
	default:
		return 0, 0
	}
}

func flipsVector(a, b []signal.Interval) (int, uint64) {
	n := len(a) &^ (lanes - 1)
	switch active {
	case AVX512:
		return n, flipsAVX512(&a[0], &b[0], n)
	case AVX2:
		return n, flipsAVX2(&a[0], &b[0], n)
	default:
		return 0, 0
	}
}

func faultsVector(a []signal.Interval) (int, uint64) {
	if active == Portable {
		return 0, 0
	}
	n := len(a) &^ (lanes - 1)
	return n, faultsAVX2(&a[0], n)
}

// In the assembly, n is a positive multiple of lanes.

//go:noescape
func minAVX512(dst, a, b *signal.Interval, n int)

//go:noescape
func minAVX2(dst, a, b *signal.Interval, n int)

//go:noescape
func maxAVX512(dst, a, b *signal.Interval, n int)

//go:noescape
func maxAVX2(dst, a, b *signal.Interval, n int)

//go:noescape
func aboveAVX512(dst, a *signal.Interval, n int, limit, tie float64)

//go:noescape
func aboveAVX2(dst, a *signal.Interval, n int, limit, tie float64)

//go:noescape
func belowAVX512(dst, a *signal.Interval, n int, limit, tie float64)

//go:noescape
func belowAVX2(dst, a *signal.Interval, n int, limit, tie float64)

//go:noescape
func storeAVX512(dst, old, src *signal.Interval, n int) uint64

//go:noescape
func storeAVX2(dst, old, src *signal.Interval, n int) uint64

//go:noescape
func flipsAVX512(a, b *signal.Interval, n int) uint64

//go:noescape
func flipsAVX2(a, b *signal.Interval, n int) uint64

//go:noescape
func faultsAVX2(a *signal.Interval, n int) uint64
