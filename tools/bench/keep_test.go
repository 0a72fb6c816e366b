package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestKeepAddsToTheBranch(t *testing.T) {
	keep, err := filepath.Abs("keep.sh")
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("sh", "-ec", `
git init -q --bare origin; git init -q work; cd work; git remote add origin "$PWD/../origin"
git config user.name A; git config user.email a@example.com
for n in 1 2; do
	echo $n >source; git add source; git commit -qm $n
	mkdir -p from/x86; echo "report $n" >from/x86/boot.json
	"$0" history from ../to$n
done
git -C ../origin grep -h '' history | sort; ls ../to2/x86 | wc -l`, keep)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr, cmd.Env = t.TempDir(), &complaints, append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
	if out, err := cmd.Output(); err != nil || string(out) != "report 1\nreport 2\n2\n" {
		t.Errorf("got %q and %v\n%s", out, err, &complaints)
	}
}
