package cgroup

import "os"

// Nest makes a group within this process's own, whose limits still hold.
func Nest(name string) (Group, error) {
	own, err := holding(os.Getpid())
	if err != nil {
		return "", err
	}
	g := own + Group("/"+name)
	return g, os.Mkdir(string(g), 0o755)
}
