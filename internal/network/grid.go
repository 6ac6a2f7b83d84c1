package network

import "github.com/streld/streld/internal/aggregate"

// Grid returns the cells of the network's step.
func (d *Definition) Grid() aggregate.Grid { return aggregate.Grid{Step: d.Step, Offset: d.StepOffset} }
