package zygote

import (
	"os"
	"os/exec"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
)

func TestWrapperCommandKeepsWordsWhole(t *testing.T) {
	l := launch{report: 5, spec: &zygotechild.Spec{Spawn: zygotewire.Spawn{
		InvokeWith: "printf '%s|'", NiceName: "a b", TargetSDKVersion: 31, Class: "a.B", Args: []string{"it's", "", "$HOME;*"},
	}}}
	out, err := exec.Command("sh", "-c", l.wrapperCommand("/app process", []string{"-Xmx1g"})).Output()
	const want = "/app process|-Xmx1g|/system/bin|--application|--nice-name=a b|" + wrapperInitClass + "|5|31|a.B|it's||$HOME;*|"
	if string(out) != want {
		t.Errorf("the wrapper got %q, %v; want %q", out, err, want)
	}
}

func TestDescendsFrom(t *testing.T) {
	self, parent := os.Getpid(), os.Getppid()
	if !descendsFrom(self, self) || !descendsFrom(self, parent) || descendsFrom(parent, self) || descendsFrom(-1, self) {
		t.Error("descendsFrom is wrong about this process and its parent")
	}
}
