package fsmgr

import (
	"os"
	"slices"
	"strings"
)

// hasPolicy reports whether SELinux has a policy, under which a process's context is user:role:type.
func hasPolicy() bool {
	context, _ := os.ReadFile("/proc/self/attr/current") // a kernel without a security module has none
	return strings.Count(string(context), ":") >= 2
}

// withoutLabels drops SELinux's mount options, which the kernel refuses while it has no policy.
func withoutLabels(data string) string {
	quoted := false // a context with several categories has commas, and so is in quotes
	options := strings.FieldsFunc(data, func(r rune) bool {
		quoted = quoted != (r == '"')
		return r == ',' && !quoted
	})
	options = slices.DeleteFunc(options, func(option string) bool {
		name, _, _ := strings.Cut(option, "=")
		return slices.Contains([]string{"context", "fscontext", "defcontext", "rootcontext", "seclabel"}, name)
	})
	return strings.Join(options, ",")
}
