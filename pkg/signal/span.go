package signal

// MinTime and MaxTime stand for "since always" and "forever". They leave room to
// add or subtract any window without overflow.
const (
	MinTime int64 = -1 << 61
	MaxTime int64 = 1 << 61
)

// Span is the half-open stretch of time [Start, End).
type Span struct {
	Start, End int64
}

// Always returns the span of all time.
func Always() Span { return Span{MinTime, MaxTime} }

// Empty reports whether s holds no instant.
func (s Span) Empty() bool { return s.End <= s.Start }

// Intersect returns the instants in both spans. The result may be empty.
func (s Span) Intersect(o Span) Span { return Span{max(s.Start, o.Start), min(s.End, o.End)} }

// Matrix gives the values of some variables at some stations throughout a span.
type Matrix struct {
	Span
	// Stations lists the stations that the matrix covers, in any order and without
	// repeats. Nil means every station, which is the fastest form.
	Stations []int
	// Values has a row for each variable, and in it an interval for each covered
	// station. A nil row leaves that variable as it is.
	Values [][]Interval
}
