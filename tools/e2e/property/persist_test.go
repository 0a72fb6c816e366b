package property_test

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestKilledMidWrite(t *testing.T) { testKilledMidWrite(t, 1) }

// testKilledMidWrite kills QEMU while init is rewriting the file without pause.
// Each boot must find whole values, no older than the last that init confirmed.
func testKilledMidWrite(t *testing.T, kills int) {
	probe := boottest.Program{Package: "./tools/e2e/property/probe", GOARCH: "amd64"}.Compile(t)
	options := boottest.Options{
		Data:    filepath.Join(t.TempDir(), "data.img"),
		Files:   []initramfs.Copy{probe},
		Scripts: []string{boottest.WriteFile(t, "churn.rc", "service churn "+probe.Path+" churn\n    disabled\n    oneshot\n    stdio_to_kmsg\n")},
	}
	g := boottest.Boot(t, options)
	g.Sh(t, `setprop persist.kept 'a "value"' && setprop not.persist.kept 1`)
	for range kills {
		g.Sh(t, "start churn")
		confirmed, err := strconv.Atoi(g.Eventually(t, `n=$(getprop debug.churn 0); [ $n -ge 10 ] && [ $(getprop init.svc.churn) = running ] && echo $n`))
		if err != nil {
			t.Fatal(err)
		}
		g.Close()

		g = boottest.Boot(t, options)
		for writer := range 4 {
			value := g.Sh(t, fmt.Sprint("getprop persist.churn.", writer))
			text, _, _ := strings.Cut(value, ",")
			round, err := strconv.Atoi(text)
			if err != nil || value != strings.Repeat(text+",", 10) || writer == 0 && round < confirmed {
				t.Errorf("persist.churn.%d = %q, after round %d was confirmed", writer, value, confirmed)
			}
		}
		if got := g.Sh(t, "getprop persist.kept; getprop not.persist.kept unset"); got != "a \"value\"\nunset" {
			t.Errorf("the other properties are %q", got)
		}
	}
}
