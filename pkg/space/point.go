package space

import (
	"fmt"
	"math"
)

// earthRadius is the mean radius in metres.
const earthRadius = 6371008.8

const radians = math.Pi / 180

// Point is a place on the Earth, in degrees.
type Point struct {
	Lat, Lon float64
}

// Check returns an error if there is no such place.
func (p Point) Check() error {
	if !(math.Abs(p.Lat) <= 90) {
		return fmt.Errorf("latitude %v is not between -90 and 90", p.Lat)
	}
	if !(math.Abs(p.Lon) <= 180) {
		return fmt.Errorf("longitude %v is not between -180 and 180", p.Lon)
	}
	return nil
}

// Distance returns the great-circle distance in metres, on a sphere of radius 6,371,008.8 m.
func Distance(a, b Point) float64 {
	lat := math.Sin(math.Abs(a.Lat-b.Lat) * radians / 2)
	lon := math.Sin(math.Abs(a.Lon-b.Lon) * radians / 2)
	// The conversions forbid fused multiply-add, which would round differently by processor.
	haversine := float64(lat*lat) + float64(math.Cos(a.Lat*radians)*math.Cos(b.Lat*radians)*(lon*lon))
	return 2 * earthRadius * math.Asin(math.Sqrt(min(haversine, 1)))
}
