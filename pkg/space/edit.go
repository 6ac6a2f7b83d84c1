package space

import (
	"fmt"
	"math"
	"slices"

	"github.com/streld/streld/pkg/signal"
)

// Editor derives a graph from another, copying only the parts that it changes. Naming a
// station beyond the graph's size makes the graph grow. An Editor is not safe for
// concurrent use.
type Editor struct {
	from, draft *Graph
	// displaced holds the stations whose entry in the atlas is out of date.
	displaced signal.Set
}

// Edit returns an editor that starts from g.
func (g *Graph) Edit() *Editor {
	if g == nil {
		g = new(Graph)
	}
	return &Editor{from: g}
}

// Graph returns the graph with all edits so far. It is the very graph that the editor
// started from, or last returned, if they changed nothing. The editor may be used further.
func (e *Editor) Graph() *Graph {
	if g := e.draft; g != nil {
		if g.atlas != nil && len(e.displaced) > 0 {
			g.atlas = g.atlas.update(g, e.displaced)
		}
		*e = Editor{from: g}
	}
	return e.from
}

// Move puts a station at a point, which must pass [Point.Check]. That changes links only in
// a graph that came from [FromPoints].
func (e *Editor) Move(station int, p Point) {
	if err := p.Check(); err != nil {
		panic("space: " + err.Error())
	}
	if n := e.read(station); e.from.atlas == nil || n.placed && n.point == p {
		return
	}
	n := e.write(station)
	n.point, n.placed = p, true
	e.displaced = e.displaced.Add(station)
}

// SetPresent says whether a station is there. An absent station has no links, and gets them
// back when it returns. Stations are present at first.
func (e *Editor) SetPresent(station int, present bool) {
	if e.read(station).absent != present {
		return
	}
	e.write(station).absent = !present
	if present {
		e.draft.absent--
	} else {
		e.draft.absent++
	}
	e.displaced = e.displaced.Add(station)
}

// SetLink sets the weight of the link from one station to another, in that direction only,
// whatever distances or coordinates say. The weight must be at least 0; +Inf removes the link.
func (e *Editor) SetLink(from, to int, weight float64) {
	if !(weight >= 0) {
		panic(fmt.Sprintf("space: weight %v is not a number of at least 0", weight))
	}
	out := edge{int32(to), weight}
	links := e.read(from).links[ahead]
	_, listed := findEdge(links, out.station)
	unlist := math.IsInf(weight, 1) && e.from.matrix == nil && e.from.atlas == nil
	if from == to || hasEdge(links, out) || unlist && !listed {
		return
	}
	source, sink := e.write(from), e.write(to)
	e.count(source, out.station, -1)
	source.links[ahead] = withEdge(source.links[ahead], out, unlist)
	sink.links[behind] = withEdge(sink.links[behind], edge{int32(from), weight}, unlist)
	e.count(source, out.station, +1)
}

// count adds the links between a node and another station to the draft's counts.
func (e *Editor) count(n *node, other int32, sign int) {
	for d, links := range n.links {
		if i, found := findEdge(links, other); found {
			e.draft.listed += sign
			if !hasEdge(n.links[1-d], links[i]) {
				e.draft.oneWay += sign
			}
		}
	}
}

// withEdge returns a copy of edges in which e is set or removed.
func withEdge(edges []edge, e edge, remove bool) []edge {
	i, found := findEdge(edges, e.station)
	rest := edges[i:]
	if found {
		rest = rest[1:]
	}
	if remove {
		return slices.Concat(edges[:i], rest)
	}
	return slices.Concat(edges[:i], []edge{e}, rest)
}

func (e *Editor) read(station int) node {
	g := e.from
	if e.draft != nil {
		g = e.draft
	}
	if station >= g.size {
		return node{}
	}
	return *g.node(station)
}

// write returns the station's node in a page that the draft alone owns.
func (e *Editor) write(station int) *node {
	from := e.from
	if e.draft == nil {
		e.draft = &Graph{
			size: from.size, pages: slices.Clone(from.pages),
			matrix: from.matrix, atlas: from.atlas, radius: from.radius,
			listed: from.listed, oneWay: from.oneWay, absent: from.absent,
		}
	}
	g, i := e.draft, station/pageSize
	g.size = max(g.size, station+1)
	for len(g.pages) <= i {
		g.pages = append(g.pages, new(nodePage))
	}
	if i < len(from.pages) && g.pages[i] == from.pages[i] {
		page := *from.pages[i]
		g.pages[i] = &page
	}
	return g.node(station)
}

// edited returns the stations whose own links, place or presence differ between two graphs.
// If the graphs imply links in different ways, that is all of them.
func edited(a, b *Graph) signal.Set {
	if a.matrix != b.matrix || (a.atlas == nil) != (b.atlas == nil) || a.radius != b.radius {
		return signal.Every(max(a.size, b.size))
	}
	if len(a.pages) < len(b.pages) {
		a, b = b, a
	}
	var stations signal.Set
	for i, page := range a.pages {
		other := &blankPage
		if i < len(b.pages) {
			other = b.pages[i]
		}
		if page == other {
			continue
		}
		for j := range min(pageSize, max(a.size, b.size)-i*pageSize) {
			if !page[j].equal(&other[j]) {
				stations = stations.Add(i*pageSize + j)
			}
		}
	}
	return stations
}

var blankPage nodePage

func (n *node) equal(o *node) bool {
	return n.point == o.point && n.placed == o.placed && n.absent == o.absent &&
		slices.Equal(n.links[ahead], o.links[ahead]) && slices.Equal(n.links[behind], o.links[behind])
}
