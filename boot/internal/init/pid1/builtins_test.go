package pid1

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
)

func TestEveryCommandWithAnEffectHasABuiltin(t *testing.T) {
	table := builtins()
	for _, k := range keyword.Commands() {
		if _, has := table[k.Name]; has != (k.Needs == "" || k.Needs == keyword.SELinux) {
			t.Errorf("%s: has a builtin: %v, but needs %q", k.Name, has, k.Needs)
		}
		delete(table, k.Name)
	}
	for name := range table {
		t.Errorf("%s is not a command of package rc", name)
	}
}
