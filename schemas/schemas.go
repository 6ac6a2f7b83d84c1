// Package schemas holds the Avro schemas of streld's topics, as the text of the .avsc files
// beside it.
package schemas

import _ "embed"

// The schemas.
var (
	//go:embed sample.avsc
	Sample string
	//go:embed layout.avsc
	Layout string
	//go:embed robustness.avsc
	Robustness string
	//go:embed alert.avsc
	Alert string
)
