package release_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestDataDisk boots with a --data disk of each release. It holds persistent
// properties, package state and an app's file.
func TestDataDisk(t *testing.T) {
	const (
		value = `a "quoted" välue`
		note  = "/data/data/com.zygoboot.launcher/note"
	)
	write := func(t *testing.T, archive string) {
		disk := filepath.Join(t.TempDir(), "data.img")
		// hello32 comes late, so its uid is not the one that a fresh disk would give it.
		config := boottest.WriteFile(t, "fewer.hcl", `target "qemu-x86_64" {
		  app "com.zygoboot.hello32" { omit = true }
		}`)
		zygoboot(t, "run", boottest.X86, "--config", config, "--data", disk, "--exec", "setprop persist.released '"+value+"'")
		zygoboot(t, "run", boottest.X86, "--data", disk, "--exec", "su u0_a0 sh -c 'echo kept >"+note+"'")
		tar(t, "--create", "--sparse", "--gzip", "--mtime=@0", "--file", archive, "--directory", filepath.Dir(disk), "data.img")
	}
	eachRelease(t, "data.tar.gz", write, func(t *testing.T, archive string) {
		dir := t.TempDir()
		tar(t, "--extract", "--file", archive, "--directory", dir)
		g := boottest.Boot(t, boottest.Options{Data: filepath.Join(dir, "data.img")})
		for command, want := range map[string]string{
			"getprop persist.released":                                 value,
			"pm list packages -U hello32":                              "package:com.zygoboot.hello32 uid:10002",
			"pm list packages -U launcher":                             "package:com.zygoboot.launcher uid:10000",
			"su u0_a0 cat " + note:                                     "kept",
			"ls /data/system /data/property | grep -c damaged || true": "0",
		} {
			if got := g.Sh(t, command); got != want {
				t.Errorf("%s = %q, want %q", command, got, want)
			}
		}
	})
}

func TestSettings(t *testing.T) {
	const value = `a "quoted" välue`
	write := func(t *testing.T, file string) {
		stored := zygoboot(t, "run", boottest.X86, "--exec",
			"settings put global a 1 && settings put secure b '"+value+"' && settings put system c 3 && cat /data/system/settings")
		must(t, os.WriteFile(file, []byte(stored), 0o644))
	}
	eachRelease(t, "settings", write, func(t *testing.T, file string) {
		disk := filepath.Join(t.TempDir(), "data.img")
		zygoboot(t, "run", boottest.X86, "--data", disk, "--file", file+":/vendor/settings", "--exec", "cp /vendor/settings /data/system")
		got := zygoboot(t, "run", boottest.X86, "--data", disk, "--exec", "settings list global; settings list secure; settings list system")
		if want := "a=1\nb=" + value + "\nc=3\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func tar(t *testing.T, args ...string) {
	t.Helper()
	runIn(t, ".", "tar", args...)
}

func TestBaseline(t *testing.T) {
	write := func(t *testing.T, file string) { zygoboot(t, "bench", boottest.X86, "--runs", "1", "--json", file) }
	eachRelease(t, "baseline.json", write, func(t *testing.T, file string) {
		baseline, err := bench.ReadReport(file)
		must(t, err)
		var rewritten bytes.Buffer
		must(t, baseline.WriteJSON(&rewritten))
		var then, now map[string]json.RawMessage
		must(t, json.Unmarshal(read(t, file), &then))
		must(t, json.Unmarshal(rewritten.Bytes(), &now))
		for field := range then {
			if diff := cmp.Diff(string(then[field]), string(now[field])); diff != "" {
				t.Errorf("%s was not read whole (-stored +read):\n%s", field, diff)
			}
		}

		slower, err := bench.ReadReport(file)
		must(t, err)
		for i := range slower.Spans {
			slower.Spans[i].Duration *= 2
		}
		for report, wantFailure := range map[*bench.Report]bool{baseline: false, slower: true} {
			result, err := bench.Judge(report, bench.Gate{Baseline: baseline, MaxRegression: 0.02})
			if err != nil || result.Failed() != wantFailure {
				t.Errorf("the gate failed: %t, want %t; error: %v", result.Failed(), wantFailure, err)
			}
		}
	})
}

func TestUnpackedBootImages(t *testing.T) {
	part := func(name string) string { return boottest.WriteFile(t, name, strings.Repeat(name, 9)) }
	for name, args := range map[string][]string{
		"boot-v2": {"--header_version", "2", "--kernel", part("kernel"), "--ramdisk", part("ramdisk"), "--dtb", part("dtb"),
			"--cmdline", "quiet", "--os_version", "12.0.0", "--os_patch_level", "2022-03", "--output"},
		"vendor_boot-v4": {"--header_version", "4", "--vendor_bootconfig", part("bootconfig"), "--ramdisk_type", "dlkm",
			"--ramdisk_name", "modules", "--vendor_ramdisk_fragment", part("modules"), "--vendor_boot"},
	} {
		t.Run(name, func(t *testing.T) {
			write := func(t *testing.T, dir string) {
				zygoboot(t, append(append([]string{"bootimg", "pack"}, args...), dir+".img")...)
				// What follows the last part must be kept too.
				must(t, os.WriteFile(dir+".img", append(read(t, dir+".img"), "SEANDROIDENFORCE"...), 0o644))
				zygoboot(t, "bootimg", "unpack", dir+".img", "--out", dir)
			}
			eachRelease(t, name, write, func(t *testing.T, dir string) {
				repacked := filepath.Join(t.TempDir(), "repacked.img")
				zygoboot(t, "bootimg", "repack", dir, "--output", repacked)
				if !bytes.Equal(read(t, repacked), read(t, dir+".img")) {
					t.Errorf("repack does not give back %s.img", name)
				}
			})
		})
	}
}
