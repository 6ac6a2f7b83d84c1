//go:build !invariants

package signal

// checkOrder costs a pass over the timeline, so it works only under the invariants build tag.
func (l *Timeline[V]) checkOrder() {}
