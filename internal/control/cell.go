package control

import (
	"fmt"
	"strings"
)

// A Cell keeps a [Program] apart from others that run in the same machine. It has mounts of its
// own, and so its own shares and /tmp. When the program ends, all that it started is killed,
// and its [Program.TempDir] is removed.
type Cell struct {
	Shares []Share  // in the order in which they are mounted
	Sealed []string // folders that are read-only
}

func (c *Cell) fields() []string {
	fields := []string{"cell="}
	for _, share := range c.Shares {
		fields = append(fields, "share="+share.Name+":"+share.access()+":"+share.Path)
	}
	for _, folder := range c.Sealed {
		fields = append(fields, "seal="+folder)
	}
	return fields
}

func (c *Cell) addShare(value string) error {
	parts := strings.SplitN(value, ":", 3)
	if len(parts) != 3 {
		return fmt.Errorf("the share %q is not NAME:ACCESS:PATH", value)
	}
	c.Shares = append(c.Shares, Share{Name: parts[0], ReadOnly: parts[1] == "ro", Path: parts[2]})
	return nil
}
