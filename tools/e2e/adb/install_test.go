package adb

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A module is a user's folder, whose default target has the app com.example.a.
type module struct{ dir string }

func newModule(t testing.TB, target string) module {
	m := module{t.TempDir()}
	m.write(t, "go.mod", "module example.com/t\n\ngo 1.26")
	m.write(t, "system.hcl", `default = "t"
		target "t" {
			extends = "`+target+`"
			app "com.example.a" { package = "./a" }
		}`)
	return m
}

func (m module) write(t testing.TB, name, text string) {
	t.Helper()
	name = filepath.Join(m.dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
}

// edit makes the app print word, and returns a command that starts it and waits for that.
func (m module) edit(t testing.TB, word string) (command string) {
	m.write(t, "a/a.go", `package a

		import "fmt"
		import "github.com/zygoboot/zygoboot/boot/app"

		func init() {
			main := app.Activity{Name: ".Main", OnResume: func(*app.Instance) { fmt.Println("`+word+`") }}
			app.Register(app.App{Package: "com.example.a", Activities: []app.Activity{main}})
		}`)
	return "am start -W -n com.example.a/.Main && logcat -m 1 -e " + word + " -s System.out"
}

func (m module) zygoboot(t testing.TB, args ...string) {
	t.Helper()
	cmd := boottest.Command(t, args...)
	cmd.Dir = m.dir
	if r := boottest.Run(t, cmd); r.Status != 0 {
		t.Fatal(r)
	}
}

func (m module) pack(t testing.TB) (file string) {
	t.Helper()
	m.zygoboot(t, "app", "pack", "com.example.a", "-o", "a.apk")
	return filepath.Join(m.dir, "a.apk")
}

func (b bench) testInstall(t *testing.T) {
	m := newModule(t, b.target)
	for word, options := range map[string][]string{"streamed": {"-r"}, "pushed": {"-r", "--no-streaming"}} {
		start := m.edit(t, word)
		if got := b.run(t, append(append([]string{"install"}, options...), m.pack(t))...); !strings.HasSuffix(got, "Success\n") {
			t.Fatalf("adb install %s: %q", options, got)
		}
		b.run(t, "shell", start)
	}

	m.write(t, "bad.apk", "no zip")
	r := b.try(t, "install", filepath.Join(m.dir, "bad.apk"))
	if r.Status == 0 || !strings.Contains(r.Stdout+r.Stderr, "INSTALL_FAILED_INVALID_APK: the file is damaged") {
		t.Errorf("adb install of a damaged file: %v", r)
	}

	if got := b.run(t, "uninstall", "com.example.a"); got != "Success\n" {
		t.Errorf("adb uninstall: %q", got)
	}
	if got := b.run(t, "shell", "pm list packages -3"); got != "" {
		t.Errorf("still installed: %q", got)
	}
}

// BenchmarkEdit reports the time from an edit of an app until its new code has
// run, by `app pack` and `adb install`, as a fraction of that by a rebuild and a boot.
//
//	go test -run '^$' -bench Edit -benchtime 5x ./tools/e2e/adb
func BenchmarkEdit(b *testing.B) {
	m := newModule(b, boottest.X86)
	_, c := boot(b, boottest.Options{})
	byInstall := func(start string) {
		c.run(b, "install", "-r", m.pack(b))
		c.run(b, "shell", start)
	}
	byBoot := func(start string) { m.zygoboot(b, "run", "--timeout", "4m", "--exec", start) }
	timeEdit := func(deliver func(start string)) time.Duration {
		began := time.Now()
		deliver(m.edit(b, fmt.Sprint("edit", began.UnixNano()))) // no cache has seen this
		return time.Since(began)
	}

	timeEdit(byInstall) // these two fill the caches
	timeEdit(byBoot)
	const turns = 5
	var install, reboot time.Duration
	for range turns {
		install += timeEdit(byInstall)
		reboot += timeEdit(byBoot)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(install.Seconds()/turns, "install-s")
	b.ReportMetric(reboot.Seconds()/turns, "boot-s")
	b.ReportMetric(float64(install)/float64(reboot), "install/boot")
}
