package config

import (
	"github.com/streld/streld/pkg/signal"
)

// Path names a file. A relative one has been joined to the configuration's folder.
type Path string

// Distance is in metres. It is written as 15km, 500m or a bare number.
type Distance float64

// Tolerance is how far a reading may be from the truth. At most one field is set.
type Tolerance struct {
	// Absolute is in the variable's unit.
	Absolute float64
	// Percent is of each bound's magnitude: 15 for "15%".
	Percent float64
}

// Range holds every value that a variable can take. It is written as [lower, upper].
type Range = signal.Interval
