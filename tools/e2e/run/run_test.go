// Package run tests `zygoboot run` as a user meets it: through the command.
package run

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// run returns `zygoboot run`, with time enough for a busy machine.
func run(t *testing.T, args ...string) *exec.Cmd {
	return boottest.Command(t, append([]string{"run", boottest.X86, "--timeout", boottest.Patience.String()}, args...)...)
}

func expect(t *testing.T, r boottest.Result, status int, text string, patterns ...string) {
	t.Helper()
	if r.Status != status {
		t.Errorf("want exit status %d, got %v", status, r)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("no match for %q in:\n%s", pattern, text)
		}
	}
}

func TestExecIsExact(t *testing.T) {
	const value = `a, b  "c" $d,,é`
	input := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(input)
	script := boottest.WriteFile(t, "my, script.rc", "on boot\n    setprop test.script ran\n    export FROM_SCRIPT yes\n")
	tool := boottest.WriteFile(t, "a: tool", "#!/system/bin/sh\necho tool\n")
	cmd := run(t, "--prop", "ro.test="+value, "--rc", script, "--file", tool+":/vendor/bin/my tool", "--exec", `
		echo '<0>from the kernel' >/dev/kmsg; echo from the console >/dev/console; log from the log
		getprop ro.test; getprop test.script; getprop sys.boot_completed; echo $FROM_SCRIPT; id -u; '/vendor/bin/my tool'
		sleep 1000 &
		cat; echo complaint >&2; exit 42`)
	cmd.Stdin = strings.NewReader(string(input))
	r := boottest.Run(t, cmd)

	want := value + "\nran\n1\nyes\n0\ntool\n"
	if text, rest, _ := strings.Cut(r.Stdout, "tool\n"); text+"tool\n" != want || rest != string(input) {
		t.Errorf("got %.200q and %d more bytes with hash %x; want %q and the input", text, len(rest), sha256.Sum256([]byte(rest)), want)
	}
	r.Stdout = ""
	expect(t, r, 42, r.Stderr, "complaint\n$")
	if strings.Contains(r.Stderr, "from the") {
		t.Errorf("standard error has more than the command's:\n%s", r.Stderr)
	}
}

func TestScriptOnStandardInput(t *testing.T) {
	cmd := run(t)
	cmd.Stdin = strings.NewReader("echo one\nif true; then\n  echo $((1+1))\nfi\nexit 3")
	r := boottest.Run(t, cmd)
	expect(t, r, 3, r.Stdout,
		`(?s)on early-init.*servicemanager is ready.*forked system_server.*sys.boot_completed=1\n`,
		`(?m)^init +1 +root`, `─ adbd +\d+ +root`, `─ zygote64 +\d+ +root +app_process64\n`, `─ system_server +\d+ +system +app_process64, forked\n`,
		`─ com.zygoboot.hello32 +\d+ +u0_a\d+ +app_process32, forked\n`,
		`(?m)^kernel +\d+ ms\nfirst stage +\d+ ms\ninit +\d+ ms\nzygote +\d+ ms\nsystem_server +\d+ ms\napps +\d+ ms\n`, "\none\n2\n$")
}

func TestTwoRunsAtOnce(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"first", "second"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cmd := run(t, "--prop", "ro.who="+name, "--exec", "getprop ro.who; poweroff; sleep 1000")
			cmd.Dir = dir
			r := boottest.Run(t, cmd)
			expect(t, r, 0, r.Stdout, "^"+name+"\n$")
		})
	}
}

func TestDataOutlastsTheRun(t *testing.T) {
	dir := t.TempDir()
	for _, want := range []string{"^x\n$", "^x\nx\n$"} {
		cmd := run(t, "--data", "nbd:my, data.img", "--exec", "echo x >>/data/kept; cat /data/kept")
		cmd.Dir = dir
		r := boottest.Run(t, cmd)
		expect(t, r, 0, r.Stdout, want)
	}
}

func TestDryRunPrintsACommandThatBoots(t *testing.T) {
	script := boottest.WriteFile(t, "off.rc", "on property:sys.boot_completed=1\n    write /dev/console ${ro.test}\n    setprop sys.powerctl shutdown\n")
	cmd := run(t, "--dry-run", "--out", "my, out", "--rc", script, "--prop", "ro.test=it-booted", "--", "-name", "it's mine")
	r := boottest.Run(t, cmd)
	expect(t, r, 0, r.Stdout, `^qemu-system-x86_64 .* -name 'it'\\''s mine'\n$`)

	qemu := exec.CommandContext(boottest.Context(t), "sh", "-c", "exec "+r.Stdout)
	qemu.Dir = cmd.Dir
	r = boottest.Run(t, qemu)
	expect(t, r, 0, r.Stdout, "it-booted")
}

func TestMistakesAreNamed(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	port := fmt.Sprint(taken.Addr().(*net.TCPAddr).Port)
	notes := boottest.WriteFile(t, "notes.txt", "precious")
	dir := t.TempDir()
	for want, args := range map[string][]string{
		"adb on 127.0.0.1:" + port + ": the port is in use": {"--adb", port},
		"gdb on 127.0.0.1:" + port + ": the port is in use": {"--gdb", port},
		"want a port":                 {"--adb", "70000"},
		"quote a command":             {"--exec", "ls", "/data"},
		"missing unit":                {"--timeout", "45"},
		"needs --boot-img":            {"--vendor-boot", notes},
		"notes.txt is not a data":     {"--data", notes},
		"notes.txt: ":                 {"--boot-img", notes},
		"absent.rc":                   {"--rc", "absent.rc"},
		"zygote64_32":                 {"--prop", "ro.zygote=zygote128"},
		"-no-such-flag: invalid opti": {"--", "-no-such-flag"},
	} {
		cmd := run(t, args...)
		cmd.Dir = dir
		r := boottest.Run(t, cmd)
		expect(t, r, 125, r.Stderr, regexp.QuoteMeta(want))
	}
	if kept, _ := os.ReadFile(notes); string(kept) != "precious" {
		t.Errorf("a file given by mistake now holds %.20q", kept)
	}

	cmd := run(t)
	cmd.Env = append(os.Environ(), "PATH="+filepath.Join(dir, "empty"))
	r := boottest.Run(t, cmd)
	expect(t, r, 125, r.Stderr, "qemu-system-x86_64 is not on PATH.*apt-get install qemu-system-x86")
}
