//go:build !amd64

package kernel

import "github.com/streld/streld/pkg/signal"

func best() Level { return Portable }

func minVector(_, _, _ []signal.Interval) int              { return 0 }
func maxVector(_, _, _ []signal.Interval) int              { return 0 }
func aboveVector(_, _ []signal.Interval, _, _ float64) int { return 0 }
func belowVector(_, _ []signal.Interval, _, _ float64) int { return 0 }
func storeVector(_, _, _ []signal.Interval) (int, uint64)  { return 0, 0 }
func flipsVector(_, _ []signal.Interval) (int, uint64)     { return 0, 0 }
func faultsVector(_ []signal.Interval) (int, uint64)       { return 0, 0 }
