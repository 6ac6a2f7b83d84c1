// Package space holds the station graph and the spatial operators over it.
//
// A [Graph] says which stations are linked, and how long each link is. It comes from a
// list of links, a distance matrix or coordinates, and never changes: an [Editor] derives
// a new graph that shares most of its storage with the old one.
//
// An [Operator] is somewhere, everywhere, atleast, reach or escape, with its [Bound], on
// one graph. It turns a row of robustness intervals, one for each station, into another,
// and says which stations a result depends on, so that a monitor recomputes no more than
// a change can reach.
//
// A route's length is the floating-point sum of its links, added from its first station
// on. Graphs and operators are safe for concurrent use.
package space
