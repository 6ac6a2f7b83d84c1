package space

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
)

// pageSize is the number of stations in a page, the unit in which graphs share storage and
// operators cache neighbourhoods. It is also the number in a word of a signal.Set.
const pageSize = 64

// Link goes from one station to another. Its weight is its length.
type Link struct {
	From, To int
	Weight   float64
}

// Graph is a set of stations, numbered from 0, and the links between them. A nil *Graph
// has no links, and a station numbered beyond a graph's size is linked to none.
type Graph struct {
	size  int
	pages []*nodePage

	// A matrix or an atlas implies links, which the nodes' own links override.
	matrix *matrix
	atlas  *atlas
	radius float64

	// listed counts the nodes' own links, and oneWay those without an equal link back.
	listed, oneWay int
	absent         int

	mutex sync.Mutex
	areas []*area
}

// direction is along the links or against them.
type direction int

const (
	ahead direction = iota
	behind
)

type node struct {
	// links is sorted by station. An infinite weight removes an implied link.
	links          [2][]edge
	point          Point
	placed, absent bool
}

type nodePage [pageSize]node

// edge is a link as seen from one of its ends.
type edge struct {
	station int32
	weight  float64
}

type matrix struct {
	rows            [][]float64
	symmetric, full bool
}

// FromLinks returns the graph of the given links, which go both ways unless directed is
// set. Of several links between the same stations, the lightest counts.
func FromLinks(stations int, links []Link, directed bool) (*Graph, error) {
	if stations < 0 || stations > math.MaxInt32 {
		return nil, fmt.Errorf("a graph cannot have %d stations", stations)
	}
	g := newGraph(stations)
	for _, l := range links {
		switch {
		case min(l.From, l.To) < 0 || max(l.From, l.To) >= stations:
			return nil, fmt.Errorf("link from %d to %d: there are only %d stations", l.From, l.To, stations)
		case !(l.Weight >= 0):
			return nil, fmt.Errorf("link from %d to %d: weight %v is not a number of at least 0", l.From, l.To, l.Weight)
		case l.From == l.To || math.IsInf(l.Weight, 1):
			continue
		}
		g.list(l.From, l.To, l.Weight)
		if !directed {
			g.list(l.To, l.From, l.Weight)
		}
	}
	for u := range stations {
		n := g.node(u)
		n.links = [2][]edge{lightest(n.links[ahead]), lightest(n.links[behind])}
		g.listed += len(n.links[ahead])
		for _, e := range n.links[ahead] {
			if !hasEdge(n.links[behind], e) {
				g.oneWay++
			}
		}
	}
	return g, nil
}

func (g *Graph) list(from, to int, weight float64) {
	out, in := &g.node(from).links[ahead], &g.node(to).links[behind]
	*out = append(*out, edge{int32(to), weight})
	*in = append(*in, edge{int32(from), weight})
}

// lightest sorts edges by station, and keeps the lightest to each.
func lightest(edges []edge) []edge {
	slices.SortFunc(edges, func(a, b edge) int {
		return cmp.Or(cmp.Compare(a.station, b.station), cmp.Compare(a.weight, b.weight))
	})
	return slices.CompactFunc(edges, func(a, b edge) bool { return a.station == b.station })
}

func findEdge(edges []edge, station int32) (int, bool) {
	return slices.BinarySearchFunc(edges, station, func(e edge, station int32) int { return int(e.station - station) })
}

func hasEdge(edges []edge, e edge) bool {
	i, found := findEdge(edges, e.station)
	return found && edges[i] == e
}

// FromDistances returns the graph in which distances[from][to] is the weight of a link, or
// +Inf for none. The diagonal is ignored. The matrix need not be symmetric, and a route by
// way of other stations may be shorter than a link. The graph keeps the matrix, which must
// not change afterwards.
func FromDistances(distances [][]float64) (*Graph, error) {
	m := &matrix{rows: distances, symmetric: true, full: true}
	for from, row := range distances {
		if len(row) != len(distances) {
			return nil, fmt.Errorf("the distance matrix has %d rows, but row %d has %d columns", len(distances), from, len(row))
		}
		for to, weight := range row {
			if from == to {
				continue
			}
			if !(weight >= 0) {
				return nil, fmt.Errorf("distance from %d to %d: %v is not a number of at least 0", from, to, weight)
			}
			m.full = m.full && !math.IsInf(weight, 1)
			m.symmetric = m.symmetric && (to > from || weight == distances[to][from])
		}
	}
	g := newGraph(len(distances))
	g.matrix = m
	return g, nil
}

// FromPoints returns the graph that links every two points whose [Distance] is at most
// radius, with that distance as the weight. A radius of +Inf links them all. The links
// are found as needed and never all stored.
func FromPoints(points []Point, radius float64) (*Graph, error) {
	if !(radius >= 0) {
		return nil, fmt.Errorf("link radius %v is not a number of at least 0", radius)
	}
	g := newGraph(len(points))
	for u, p := range points {
		if err := p.Check(); err != nil {
			return nil, fmt.Errorf("station %d: %w", u, err)
		}
		*g.node(u) = node{point: p, placed: true}
	}
	g.radius, g.atlas = radius, newAtlas(g)
	return g, nil
}

func newGraph(size int) *Graph {
	g := &Graph{size: size, pages: make([]*nodePage, (size+pageSize-1)/pageSize)}
	for i := range g.pages {
		g.pages[i] = new(nodePage)
	}
	return g
}

// Len returns the number of stations.
func (g *Graph) Len() int {
	if g == nil {
		return 0
	}
	return g.size
}

func (g *Graph) node(station int) *node { return &g.pages[station/pageSize][station%pageSize] }

// located reports whether the node is in its graph's atlas.
func (n *node) located() bool { return n.placed && !n.absent }

// symmetric reports whether every link has an equal link back.
func (g *Graph) symmetric() bool { return g.oneWay == 0 && (g.matrix == nil || g.matrix.symmetric) }

// geometric reports whether all links follow from coordinates.
func (g *Graph) geometric() bool { return g.atlas != nil && g.listed == 0 }

// plain reports whether the nodes' own links are all that there are, and all of them count.
func (g *Graph) plain() bool { return g.matrix == nil && g.atlas == nil && g.absent == 0 }

// complete reports whether all stations that have a link at all are linked to one another.
func (g *Graph) complete() bool {
	return g.geometric() && math.IsInf(g.radius, 1) || g.listed == 0 && g.matrix != nil && g.matrix.full
}

// appendLinks appends the links at a station whose weight is at most heaviest, which must
// be finite.
func (g *Graph) appendLinks(dst []edge, d direction, station int32, heaviest float64) []edge {
	n := g.node(int(station))
	if n.absent {
		return dst
	}
	start := len(dst)
	switch {
	case g.matrix != nil:
		dst = g.matrix.appendLinks(dst, d, station, heaviest)
	case g.atlas != nil && n.placed:
		dst = g.atlas.appendLinks(dst, n.point, min(heaviest, g.radius))
	}
	kept := dst[:start]
	for _, e := range dst[start:] {
		if e.station != station && !g.node(int(e.station)).absent && !n.overrides(d, e.station) {
			kept = append(kept, e)
		}
	}
	for _, e := range n.links[d] {
		if e.weight <= heaviest && !g.node(int(e.station)).absent {
			kept = append(kept, e)
		}
	}
	return kept
}

func (n *node) overrides(d direction, station int32) bool {
	if len(n.links[d]) == 0 {
		return false
	}
	_, found := findEdge(n.links[d], station)
	return found
}

func (m *matrix) appendLinks(dst []edge, d direction, station int32, heaviest float64) []edge {
	if int(station) >= len(m.rows) {
		return dst
	}
	for other, weight := range m.rows[station] {
		if d == behind && !m.symmetric {
			weight = m.rows[other][station]
		}
		if weight <= heaviest {
			dst = append(dst, edge{int32(other), weight})
		}
	}
	return dst
}
