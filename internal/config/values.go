package config

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/streld/streld/pkg/signal"
)

// Path names a file. A relative one has been joined to the configuration's folder.
type Path string

// Distance is in metres. It is written as 15km, 500m or a bare number.
type Distance float64

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Distance) UnmarshalText(text []byte) error {
	digits, inKilometres := strings.CutSuffix(string(text), "km")
	if inKilometres {
		// Scaling the text rounds once, so that 1.1km is exactly 1100m.
		digits = strings.TrimSpace(digits) + "e3"
	}
	metres, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(digits, "m")), 64)
	if err != nil || math.IsNaN(metres) || metres <= 0 || math.IsInf(metres, 0) {
		return fmt.Errorf("expected a distance above 0, such as 15km or 500m, found %.40q", text)
	}
	*d = Distance(metres)
	return nil
}

// Tolerance is how far a reading may be from the truth. At most one field is set.
type Tolerance struct {
	// Absolute is in the variable's unit.
	Absolute float64
	// Percent is of each bound's magnitude: 15 for "15%".
	Percent float64
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Tolerance) UnmarshalText(text []byte) error {
	digits, isPercent := strings.CutSuffix(string(text), "%")
	amount, err := parseFloat(digits)
	switch {
	case err != nil || amount < 0 || math.IsInf(amount, 0):
		return fmt.Errorf("expected a number or a percentage of 0 or more, such as 15 or 15%%, found %.40q", text)
	case isPercent:
		*t = Tolerance{Percent: amount}
	default:
		*t = Tolerance{Absolute: amount}
	}
	return nil
}

// Range holds every value that a variable can take. It is written as [lower, upper].
type Range = signal.Interval
