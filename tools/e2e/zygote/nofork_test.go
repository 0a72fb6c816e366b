package zygote_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// This is the app_process that a Go release gets until the fork has been tested with it.
func TestBootWithoutTheFork(t *testing.T) {
	// The tag links the stock apps.
	stock := boottest.Program{Package: "./boot/cmd/app_process", GOARCH: "amd64", Flags: []string{"-tags=zygoteprobe"}}.Compile(t)
	stock.Path = "/system/bin/app_process64"
	g := boottest.Boot(t, boottest.Options{Files: []initramfs.Copy{stock}, Props: map[string]string{"ro.zygote": "zygote64"}})
	g.Sh(t, "logcat -d -s Zygote | grep 'built without the fork'")
	checkSystemServer(t, g, checkTree(t, g, variant{boottest.X86, "zygote64", "exec"}, []string{"64"}))
	g.Sh(t, "am start -W -n com.zygoboot.settings/.Main")
}
