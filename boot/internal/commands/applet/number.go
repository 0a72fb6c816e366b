package applet

import (
	"strconv"
	"strings"
)

// LeadingNumber returns the number that s starts with, or 0.
func LeadingNumber(s string) float64 {
	s = strings.TrimSpace(s)
	rest := strings.TrimLeft(strings.TrimPrefix(s, "-"), "0123456789")
	rest = strings.TrimLeft(strings.TrimPrefix(rest, "."), "0123456789")
	n, _ := strconv.ParseFloat(s[:len(s)-len(rest)], 64)
	return n
}
