package zygote_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The wrapper stays as the parent of what it runs, as strace would.
func TestWrapProperty(t *testing.T) {
	const wrapper = "/vendor/bin/wrapper"
	script := boottest.WriteFile(t, "wrapper", "#!/system/bin/sh\nexport WRAPPED=yes\n\"$@\"\n")
	g := boottest.Boot(t, boottest.Options{
		Files: []initramfs.Copy{{Source: script, Path: wrapper}},
		Props: map[string]string{"wrap.system_server": wrapper, "wrap.com.zygoboot.settings": wrapper},
	})
	g.Sh(t, "am start -W -n com.zygoboot.settings/.Main")
	for _, name := range []string{"system_server", "com.zygoboot.settings"} {
		g.Sh(t, "tr '\\0' '\\n' </proc/$(pidof "+name+")/environ | grep WRAPPED=yes")
	}
	g.Sh(t, "grep 'CapEff:.0000001806897c20' /proc/$(pidof system_server)/status")
	g.Sh(t, "am force-stop com.zygoboot.settings")
	g.Eventually(t, "! pidof com.zygoboot.settings")

	// An app of the other zygote that is stopped cannot notice that system_server has gone.
	stopped := g.Sh(t, "pidof com.zygoboot.hello32")
	g.Sh(t, "kill -STOP "+stopped+" && setprop sys.boot_completed 0 && kill -9 $(pidof system_server)")
	g.Eventually(t, "test $(getprop sys.boot_completed) = 1")
	g.Eventually(t, "! test -d /proc/"+stopped+" && pidof com.zygoboot.hello32")
}
