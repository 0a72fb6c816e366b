//go:build long

package update

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// extend adds a block to the project's target.
func (p *project) extend(t *testing.T, block string) {
	text := fmt.Sprintf("target \"extended\" {\nextends = %q\n%s\n}\n", p.board, block)
	must(t, os.WriteFile(p.path("extended.hcl"), []byte(text), 0o644))
	p.flags = append(p.flags, "--var=board=extended")
}

// The card starts as one that the first release flashed.
func TestUpdateAndRollBackUnderOVMF(t *testing.T) {
	p := newProject(t, ovmf)
	p.run(t, "tar", "--extract", "--file", filepath.Join(boottest.Root(t), "tools/e2e/release/testdata/47a491b/card.tar.gz"))
	b := tellStory(t, p, "--keep-data")
	b.expect(t, "getprop persist.released", "card")

	t.Log("systemd-boot counts each try of a kernel that never gets to init")
	b.update(t, p.ota(t, "4", "--var=cmdline=rdinit=/absent", "--var=tries=2"), "its init never ran")
	if panics := strings.Count(b.Console(), "- not syncing"); panics < 2 {
		t.Errorf("the console shows %d panics of two tries", panics)
	}
	t.Log("slot a becomes the default again")
	b.update(t, p.ota(t, "5"), "")
	b.reboot(t)
	b.expect(t, whatRuns, "5 _a kept")
}

func TestUBootCountsKernelsThatNeverStart(t *testing.T) {
	p := newProject(t, uBoot, "--var=tries=2")
	b := p.powerOn(t, plainDrive(p.flash(t)))
	b.update(t, p.ota(t, "2", "--var=cmdline=rdinit=/absent"), "its init never ran")
	b.update(t, p.ota(t, "3", "--var=cmdline=too="+strings.Repeat("long", 200)), "its init never ran")
	if tries := strings.Count(b.Console(), "Trying the new system in slot _b"); tries != 4 {
		t.Errorf("two updates of two tries got %d", tries)
	}
}

// adb is the user shell here, and the board has no other way in.
func TestAUserBuildChangesItsKeyAndTakesAURL(t *testing.T) {
	p := newProject(t, ovmf, "--var=variant=user")
	p.extend(t, "selinux {}")
	p.run(t, "openssl", "pkey", "-in", "other.pem", "-pubout", "-out", "other.pub")
	b := p.powerOn(t, plainDrive(p.flash(t)))
	t.Setenv("SOURCE_DATE_EPOCH", "2000")
	b.update(t, p.ota(t, "2", "--var=key=other.pub", "--key=ours.pem"), "")
	b.update(t, p.path("2.zip"), "signed with another key")
	b.expect(t, "id -un; bootctl set-active-boot-slot 0; echo $?", "shell bootctl: only root and system may do that 70")

	t.Setenv("SOURCE_DATE_EPOCH", "1000")
	b.update(t, p.ota(t, "older", "--var=key=other.pem"), "older than the running system")

	server := httptest.NewServer(http.FileServerFS(os.DirFS(p.dir)))
	defer server.Close()
	_, err := b.device.Run(boottest.Context(t), "reverse", "tcp:8080", fmt.Sprint("tcp:", server.Listener.Addr().(*net.TCPAddr).Port))
	must(t, err)
	const client = "update_engine_client --allow-downgrade --update --follow --payload=http://127.0.0.1:8080/"
	b.expect(t, client+"absent.zip; echo $?", ".* the server answers 404 Not Found 1")
	b.expect(t, client+"older.zip", "writing 0% .* verifying 100% the update is in slot _a, .*")
	b.expect(t, "update_engine_client --status", "STATE=need_reboot SLOT=_b ROLLBACK_REASON=")
	b.reboot(t)
	b.expect(t, "getprop ro.version; getprop sys.update.state", "older good")
}

func TestEachSlotHasItsAndroid(t *testing.T) {
	p := newProject(t, ovmf)
	useTree := func(text string) {
		must(t, os.MkdirAll(p.path("tree/system/etc"), 0o755))
		must(t, os.WriteFile(p.path("tree/system/build.prop"), []byte("ro.build.version.sdk=31\n"), 0o644))
		must(t, os.WriteFile(p.path("tree/system/etc/here"), []byte(text), 0o644))
	}
	p.extend(t, `android { sources = ["tree"] }`)
	useTree("first")
	b := p.powerOn(t, plainDrive(p.flash(t)))
	useTree("the second")
	zip := p.ota(t, "2")
	_, err := b.device.Run(boottest.Context(t), "push", zip, "/data/local/tmp/2.zip")
	must(t, err)
	b.sh(t, "update_engine_client /data/local/tmp/2.zip")
	b.reboot(t)
	b.expect(t, "cat /android/system/etc/here; bootctl set-active-boot-slot 0", "the second")
	b.reboot(t)
	b.expect(t, "getprop sys.update.state; getprop ro.version; cat /android/system/etc/here", "good 1 first")
}
