package coreutils

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

const sampleText = `root      1 /init
system   212 system_server
u0_a1  1030 com.example.app (a|b)

Root -5 a+b  c:d
system 212 system
logd 9.5 /system/bin/logd\x
last
`

// The host's own commands say what is right. Arguments are separated by two spaces, and FILE holds the input.
func TestTextCommandsAgreeWithTheHosts(t *testing.T) {
	file := filepath.Join(t.TempDir(), "text")
	if err := os.WriteFile(file, []byte(sampleText), 0o600); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(`grep  system
grep  a|b
grep  -E  ^root|app
grep  ^root\|[0-9]\{4\}
grep  -ci  ROOT
grep  -c  nothing
grep  -vn  -e  o  -e  ^$
grep  -F  a+b
grep  -w  system
grep  -ow  [a-z]*
grep  -oE  [[:digit:]]+
grep  -x  last
grep  [\]
grep  -n  -B1  -A1  -e  init  -e  logd
grep  -m1  -A1  system
grep  -l  last  FILE
grep  -c  last  FILE  FILE
grep  last  FILE  absent
grep  -q  last  absent  FILE
grep  -E  a(
sed  s/system/[&]$1/2
sed  -n  s/^\([a-z]*\) *\([0-9]*\).*/\2 \1/p
sed  -E  s|[/]+|\||g;/^$/d
sed  -e  s/ROOT/x/i  -e  3q
sed  -n  2,3p;$p;$=
sed  /system/,/system/!d
sed  -n  5,2p
sed  s/x*/-/g
sed  s/a/b
cat
cat  absent  /  FILE  -
head  -2
head  -n  0
head  -c  7
head  -n1  FILE  FILE
head  -c1  /  FILE
tail  -2
tail  -n  +7
tail  -n  100
tail  -c  7
tail  -c  +100  FILE
tail  absent
sort
sort  -fr
sort  -k2  -n
sort  -k2,2nr  -k1
sort  -u  -k1,1
sort  -t/  -k2
tr  a-z  A-Z
tr  -s  [:space:]  \012
tr  -cd  0-9\n
tr  -s  a-z
tr  -ds  0-9  [:blank:]
tr  /_-  \0
tr  z-a  x
cut  -d/  -f2-
`) {
		argv := strings.Split(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "FILE", file), "  ")
		host := exec.Command(argv[0], argv[1:]...)
		host.Stdin, host.Env = strings.NewReader(sampleText), []string{"LC_ALL=C"}
		want, err := host.Output()
		if host.ProcessState == nil {
			t.Fatal(err)
		}
		var got, message bytes.Buffer
		ours := Applets[slices.IndexFunc(Applets, func(a applet.Applet) bool { return a.Name == argv[0] })]
		if status := ours.Call(argv[1:], strings.NewReader(sampleText), &got, &message); status != host.ProcessState.ExitCode() || got.String() != string(want) {
			t.Errorf("%q: status %d, %q %s; the host's has %d, %q", argv, status, &got, &message, host.ProcessState.ExitCode(), want)
		}
	}
}

func FuzzScriptsAndSets(f *testing.F) {
	f.Add(`/a/,$!s|[|]\(b\)|&\1|2gp;q`)
	f.Add(`a-z[:digit:]\012\`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, a := range Applets {
			if a.Name == "sed" || a.Name == "tr" {
				var got, message strings.Builder
				args := map[string][]string{"sed": {"--", text}, "tr": {"-s", "--", text}}[a.Name]
				if status := a.Call(args, strings.NewReader(sampleText), &got, &message); (status == 0) != (message.Len() == 0) {
					t.Errorf("%s %q: status %d, %q", a.Name, text, status, &message)
				}
			}
		}
	})
}
