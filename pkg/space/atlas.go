package space

import (
	"math"
	"math/bits"

	"github.com/streld/streld/pkg/signal"
)

// leafSize is the most sites in a leaf of the tree.
const leafSize = 12

// atlas is a spatial index of the stations that are present and have a place. It works on
// points of the unit sphere, so the poles and the date line are nothing special.
type atlas struct {
	// sites and boxes form a k-d tree that atlases share. Box 1 holds all sites, and the
	// halves of box i are in boxes 2i and 2i+1.
	sites []site
	boxes []box
	// stale holds the stations that have moved, come or gone since the tree was built, and
	// recent has their sites.
	stale  signal.Set
	recent []site
}

type vector [3]float64

type site struct {
	at      vector
	point   Point
	station int32
}

type box struct{ low, high vector }

func newAtlas(g *Graph) *atlas {
	a := &atlas{sites: sitesOf(g, signal.Every(g.size))}
	a.boxes = make([]box, 2<<bits.Len(uint(len(a.sites)/leafSize)))
	if len(a.sites) > 0 {
		a.build(1, a.sites)
	}
	return a
}

// update returns the atlas of g, which differs from a's graph at the displaced stations.
// Every search scans the recent sites, so the tree is rebuilt once they number √n.
func (a *atlas) update(g *Graph, displaced signal.Set) *atlas {
	stale := signal.Union(nil, a.stale, displaced)
	if n := stale.Len(); n*n > len(a.sites) {
		return newAtlas(g)
	}
	return &atlas{sites: a.sites, boxes: a.boxes, stale: stale, recent: sitesOf(g, stale)}
}

func sitesOf(g *Graph, stations signal.Set) []site {
	sites := make([]site, 0, stations.Len())
	for u := range stations.All() {
		if n := g.node(u); n.located() {
			sites = append(sites, site{n.point.vector(), n.point, int32(u)})
		}
	}
	return sites
}

func (p Point) vector() vector {
	sinLat, cosLat := math.Sincos(p.Lat * radians)
	sinLon, cosLon := math.Sincos(p.Lon * radians)
	return vector{cosLat * cosLon, cosLat * sinLon, sinLat}
}

func (a *atlas) build(i int, sites []site) {
	b := box{sites[0].at, sites[0].at}
	longest := 0
	for axis := range b.low {
		for j := range sites {
			b.low[axis] = min(b.low[axis], sites[j].at[axis])
			b.high[axis] = max(b.high[axis], sites[j].at[axis])
		}
		if b.high[axis]-b.low[axis] > b.high[longest]-b.low[longest] {
			longest = axis
		}
	}
	a.boxes[i] = b
	if half := len(sites) / 2; len(sites) > leafSize {
		partition(sites, half, func(s *site) float64 { return s.at[longest] })
		a.build(2*i, sites[:half])
		a.build(2*i+1, sites[half:])
	}
}

// disc is the points within some distance of a centre.
type disc struct {
	at     vector
	centre Point
	limit  float64
	// A squared chord below inner is surely within the limit, and one above outer surely
	// not. Only the thin ring between them needs trigonometry.
	inner, outer float64
}

func newDisc(centre Point, limit float64) disc {
	const margin = 1e-12 // Far above the rounding error of a chord.
	chord := 2 * math.Sin(min(limit/earthRadius, math.Pi)/2)
	if limit >= math.Pi*earthRadius {
		chord = 3 // Longer than any.
	}
	inner, outer := max(chord-margin, 0), chord+margin
	return disc{centre.vector(), centre, limit, inner * inner, outer * outer}
}

func (d *disc) holds(s *site) bool {
	x, y, z := s.at[0]-d.at[0], s.at[1]-d.at[1], s.at[2]-d.at[2]
	chord := x*x + y*y + z*z
	return chord <= d.outer && (chord < d.inner || Distance(d.centre, s.point) <= d.limit)
}

func (d *disc) misses(b *box) bool {
	var chord float64
	for axis, x := range d.at {
		if gap := b.low[axis] - x; gap > 0 {
			chord += gap * gap
		} else if gap := x - b.high[axis]; gap > 0 {
			chord += gap * gap
		}
	}
	return chord > d.outer
}

func (d *disc) covers(b *box) bool {
	var chord float64
	for axis, x := range d.at {
		gap := max(x-b.low[axis], b.high[axis]-x)
		chord += gap * gap
	}
	return chord < d.inner
}

// search calls visit for each site in the disc.
//
// If wanted is not nil, it visits only the stations that wanted accepts, and notes in spent
// the boxes that have none left. A series of searches in which no station becomes wanted
// again then costs little more than it finds, however much the discs overlap.
func (a *atlas) search(d disc, wanted func(int32) bool, spent *marks, visit func(*site)) {
	for i := range a.recent {
		if s := &a.recent[i]; (wanted == nil || wanted(s.station)) && d.holds(s) {
			visit(s)
		}
	}
	if len(a.sites) > 0 {
		a.searchBox(1, a.sites, &d, wanted, spent, visit)
	}
}

func (a *atlas) searchBox(i int32, sites []site, d *disc, wanted func(int32) bool, spent *marks, visit func(*site)) {
	if wanted != nil && spent.has(i) || d.misses(&a.boxes[i]) {
		return
	}
	if half := len(sites) / 2; len(sites) > leafSize {
		a.searchBox(2*i, sites[:half], d, wanted, spent, visit)
		a.searchBox(2*i+1, sites[half:], d, wanted, spent, visit)
		if wanted != nil && spent.has(2*i) && spent.has(2*i+1) {
			spent.add(i)
		}
		return
	}
	left := wanted == nil
	for j := range sites {
		s := &sites[j]
		if wanted != nil && (!wanted(s.station) || !a.current(s)) {
			continue
		}
		if d.holds(s) && a.current(s) {
			visit(s)
		}
		left = left || wanted(s.station)
	}
	if !left {
		spent.add(i)
	}
}

func (a *atlas) current(s *site) bool { return len(a.stale) == 0 || !a.stale.Has(int(s.station)) }

// appendLinks appends a link to each station within limit of the centre.
func (a *atlas) appendLinks(dst []edge, centre Point, limit float64) []edge {
	a.search(newDisc(centre, limit), nil, nil, func(s *site) {
		dst = append(dst, edge{s.station, Distance(centre, s.point)})
	})
	return dst
}

// beyond reports whether any station lies outside the disc.
func (a *atlas) beyond(d *disc) bool {
	for i := range a.recent {
		if !d.holds(&a.recent[i]) {
			return true
		}
	}
	return len(a.sites) > 0 && a.beyondInBox(1, a.sites, d)
}

func (a *atlas) beyondInBox(i int, sites []site, d *disc) bool {
	if d.covers(&a.boxes[i]) {
		return false
	}
	if half := len(sites) / 2; len(sites) > leafSize {
		return a.beyondInBox(2*i, sites[:half], d) || a.beyondInBox(2*i+1, sites[half:], d)
	}
	for j := range sites {
		if s := &sites[j]; !d.holds(s) && a.current(s) {
			return true
		}
	}
	return false
}

// several reports whether the atlas has more than one station.
func (a *atlas) several() bool {
	count := len(a.recent)
	for i := 0; i < len(a.sites) && count < 2; i++ {
		if a.current(&a.sites[i]) {
			count++
		}
	}
	return count > 1
}
