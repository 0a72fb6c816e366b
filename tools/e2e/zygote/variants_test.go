package zygote_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

type variant struct{ target, zygote, spawn string }

// variants has each script once; -tags long makes it each on both architectures.
var variants = []variant{
	{boottest.X86, "zygote64_32", "fork"},
	{boottest.X86, "zygote32", "fork"},
	{boottest.X86, "zygote64", "exec"},
	{boottest.ARM64, "zygote32_64", "fork"},
}

var (
	zygoteNames = map[string]string{"64": "zygote64", "32": "zygote"}
	abiLists    = map[string]map[string]string{
		boottest.X86:   {"64": "x86_64", "32": "x86"},
		boottest.ARM64: {"64": "arm64-v8a", "32": "armeabi-v7a"},
	}
)

func TestVariants(t *testing.T) {
	for _, v := range variants {
		t.Run(v.target+"/"+v.zygote+"/"+v.spawn, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: v.target, Props: map[string]string{"ro.zygote": v.zygote, "ro.zygote.spawn": v.spawn}})
			widths := strings.Split(strings.TrimPrefix(v.zygote, "zygote"), "_") // the primary's first
			checkABILists(t, g, v, widths)
			checkSystemServer(t, g, checkTree(t, g, v, widths))
		})
	}
}

func checkABILists(t *testing.T, g *boottest.Guest, v variant, widths []string) {
	want := map[string]string{}
	var all []string
	for _, w := range widths {
		want[w] = abiLists[v.target][w]
		all = append(all, want[w])
	}
	got := g.Sh(t, `for w in "" 32 64; do echo "[$(getprop ro.product.cpu.abilist$w)]"; done`)
	if want := fmt.Sprintf("[%s]\n[%s]\n[%s]", strings.Join(all, ","), want["32"], want["64"]); got != want {
		t.Errorf("abilist, abilist32 and abilist64 are\n%s\nwant\n%s", got, want)
	}
}

// checkTree returns system_server.
func checkTree(t *testing.T, g *boottest.Guest, v variant, widths []string) control.Process {
	for _, width := range widths {
		if v.spawn == "fork" {
			g.Eventually(t, "pidof usap"+width) // the boot does not wait for a refill
		}
	}
	list, err := g.Processes(boottest.Context(t), false)
	if err != nil {
		t.Fatal(err)
	}
	find := func(name string, present bool) (p control.Process) {
		i := slices.IndexFunc(list, func(p control.Process) bool { return p.Name == name })
		if (i >= 0) != present {
			t.Fatalf("whether %s runs should be %v, in %+v", name, present, list)
		} else if present {
			p = list[i]
		}
		return p
	}
	child := func(name, width string) control.Process {
		p, zygote := find(name, true), find(zygoteNames[width], true)
		if p.PPID != zygote.PID || p.Exe != zygote.Exe || p.Forked != (v.spawn == "fork") {
			t.Errorf("%+v is not a child of %+v by %s", p, zygote, v.spawn)
		}
		return p
	}

	for width, name := range zygoteNames {
		runs := slices.Contains(widths, width)
		if z := find(name, runs); runs && (z.PPID != 1 || z.UID != 0 || z.Exe != "/system/bin/app_process"+width) {
			t.Errorf("the %s-bit zygote is %+v", width, z)
		}
		if pooled := runs && v.spawn == "fork"; pooled {
			child("usap"+width, width)
		} else {
			find("usap"+width, false)
		}
	}
	child("com.zygoboot.launcher", widths[0])
	if slices.Contains(widths, "32") {
		child("com.zygoboot.hello32", "32")
	} else {
		find("com.zygoboot.hello32", false)
	}
	return child("system_server", widths[0])
}

func checkSystemServer(t *testing.T, g *boottest.Guest, p control.Process) {
	threads := strings.Split(g.Sh(t, fmt.Sprintf("cat /proc/%d/task/*/status", p.PID)), "Name:")[1:]
	if len(threads) < 3 {
		t.Errorf("system_server has %d threads", len(threads))
	}
	for _, status := range threads {
		for _, want := range []string{
			"Umask:\t0077\n",
			"Uid:\t1000\t1000\t1000\t1000\n",
			"Gid:\t1000\t1000\t1000\t1000\n",
			"Groups:\t1001 1002 1003 1004 1005 1006 1007 1008 1009 1010 1018 1021 1032 3001 3002 3003 3006 3007 3009 3010 \n",
			"CapPrm:\t0000001806897c20\nCapEff:\t0000001806897c20\nCapBnd:\t0000000000000000\n",
		} {
			if !strings.Contains(status, want) {
				t.Fatalf("a thread of system_server lacks %q:\n%s", want, status)
			}
		}
	}
}
