//go:build long

package bench

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestAValueThatNeverComes(t *testing.T) {
	r := workspace{t.TempDir(), []string{boottest.X86, "--runs", "1"}}.bench(t, 125, "--until", "sys.boot_completed=2")
	t.Log(r.Stderr)
	for _, want := range []string{"never came", `sys.boot_completed was last "1"`, "servicemanager", "system_server"} {
		if !strings.Contains(r.Stderr, want) {
			t.Errorf("no %q in %v", want, r)
		}
	}
}

func TestAWholeReportRepeats(t *testing.T) {
	w := workspace{t.TempDir(), []string{"mine", "--runs", "1"}}
	w.write(t, "system.hcl", fmt.Sprintf(gatewayTarget, "1.5", "")) // by then hostlink has said hello
	w.bench(t, 0, "--json", "first.json")
	w.bench(t, 0, "--json", "second.json")
	if diff := cmp.Diff(w.report(t, "first.json"), w.report(t, "second.json")); diff != "" {
		t.Error(diff)
	}
}

const (
	appsTarget = `
target "mine" {
  extends    = "qemu-x86_64"
  properties = { "ro.zygote" = "zygote64" }
  app "com.zygoboot.hello32" { omit = true }
  app "com.example.held" { package = "./held" }
  app "com.example.early" {
    package = "./early"
    preload = true
  }
}`
	// Each place takes 20 ms more if a file has its name.
	slowPackage = `package slow
import ("os"; "time")
func If(place string) {
	if _, err := os.Stat("/vendor/slow/" + place); err == nil { time.Sleep(20 * time.Millisecond) }
}`
	dependency = `package db
import "example.com/t/slow"
func init() { slow.If("db") }`
	appPackage = `package %[1]s
import ("example.com/t/slow"; _ "example.com/t/%[1]s/db"; "github.com/zygoboot/zygoboot/boot/app")
func init() { app.Register(app.App{Package: "com.example.%[1]s", Preload: func() error { slow.If("hook"); return nil }}) }`
)

func TestAppsAreNamedWithTheirPackages(t *testing.T) {
	w := workspace{t.TempDir(), []string{"mine", "--runs", "1"}}
	w.write(t, "system.hcl", appsTarget)
	w.write(t, "go.mod", "module example.com/t\n\ngo 1.26\n")
	w.write(t, "slow/slow.go", slowPackage)
	for _, app := range []string{"held", "early"} {
		w.write(t, app+"/app.go", fmt.Sprintf(appPackage, app))
		w.write(t, app+"/db/db.go", dependency)
	}
	w.bench(t, 0, "--json", "good.json")
	r := w.bench(t, 1, "--baseline", "good.json", "--file", "go.mod:/vendor/slow/db", "--file", "go.mod:/vendor/slow/hook")
	expectGrown(t, r,
		"initializer example.com/t/held/db of com.example.held",
		"initializer example.com/t/early/db of com.example.early",
		"preload hook com.example.early (64-bit zygote) in example.com/t/early")
}
