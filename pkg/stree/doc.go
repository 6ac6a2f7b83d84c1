// Package stree monitors STREL formulas online, over imprecise signals that arrive in any order.
//
// It has two nouns. A [Monitor] keeps, for every subformula of some properties, a
// robustness interval at each station and instant. A ripple takes the updates that the
// monitor was given up the formula tree: each node recomputes only the stations and
// instants that they can reach, and passes on only what really changed. A property's
// changes come out as a [Change] each.
//
// An update overwrites what was known, so it may refine a value, correct it, or take it
// back. Time has no ends: before the first update and after the last, a variable
// has its whole range. [Monitor.Forget] drops what is final.
//
// The method is that of Visconti, Bartocci, Loreti and Nenzi, "Online Monitoring of
// Spatio-Temporal Properties for Imprecise Signals", MEMOCODE 2021. The formula language
// is described in docs/language.md.
package stree
