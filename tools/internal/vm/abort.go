package vm

// Abort closes the machine because of a fault on the host, which all that waits on the machine then returns.
func (m *Machine) Abort(why error) {
	m.update(func(r *record) { r.fatal = why })
	m.Close()
}
