//go:build long

package ports

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestBionicLooksUpNames(t *testing.T) {
	const variable = "ZYGOBOOT_TEST_ANDROID_12L"
	if os.Getenv(variable) == "" {
		t.Skipf("%s does not name a Pixel 3a XL's Android 12L", variable)
	}
	run := []string{"run", boottest.ARM64}
	for _, path := range filepath.SplitList(os.Getenv(variable)) {
		run = append(run, "--android", path)
	}
	if !isolate(t, func() { mustSucceed(t, append(run, "--dry-run")...) }) {
		return
	}
	serveRemote(t, "80", func(conn *net.TCPConn) { _, _ = io.WriteString(conn, "served\n") })
	// toybox's nc calls getaddrinfo. Android's ping calls gethostbyname, and prints the address first.
	const script = "sleep 5 | /android/system/bin/toybox nc " + remoteName + " 80; /android/system/bin/ping -c 1 -w 1 " + remoteName + " | head -n 1 | cut -d ' ' -f 3"
	if r := boottest.Zygoboot(t, append(run, "--net=nat", "--exec", script)...); r.Stdout != "served\n("+remote+")\n" {
		t.Error(r)
	}
}
