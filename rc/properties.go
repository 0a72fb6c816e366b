package rc

// Properties are values by name.
type Properties map[string]string

// Get is a [Getter].
func (p Properties) Get(name string) string { return p[name] }

func (p Properties) setDefault(name, value string) {
	if _, ok := p[name]; !ok && value != "" {
		p[name] = value
	}
}
