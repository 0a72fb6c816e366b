package pid1

import (
	"testing"

	"github.com/zygoboot/zygoboot/rc"
)

func TestEveryCommandWithAnEffectHasABuiltin(t *testing.T) {
	table := builtins()
	for _, k := range rc.Commands() {
		if _, has := table[k.Name]; has != (k.Needs == "" || k.Needs == rc.SELinux) {
			t.Errorf("%s: has a builtin: %v, but needs %q", k.Name, has, k.Needs)
		}
		delete(table, k.Name)
	}
	for name := range table {
		t.Errorf("%s is not a command of package rc", name)
	}
}
