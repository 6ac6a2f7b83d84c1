package config

// Dialect settles what a file leaves ambiguous. What is empty is detected.
type Dialect struct {
	Encoding   string `koanf:"encoding"`
	Delimiter  string `koanf:"delimiter"`
	Decimal    string `koanf:"decimal" oneof:". ,"`
	TimeFormat string `koanf:"time_format"`
	Zone       string `koanf:"zone"`
}
