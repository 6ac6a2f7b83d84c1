package web

import "errors"

// Service is the instance that a server reports on.
type Service interface {
	// Ready returns nil, or why the instance cannot do its work now.
	Ready() error
	// Networks lists the configured networks, on this instance or not.
	Networks() []string
}

// The reasons for which a configured network cannot be inspected.
var (
	ErrElsewhere = errors.New("lives on another instance")
	ErrRestoring = errors.New("is restoring its state")
)
