// Package network boots guests with a network block, on networks that the test plays on loopback.
package network

import (
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const gateway = `
target "gate" {
  extends = "qemu-x86_64"

  network {
    hostname = "gate"
    ntp      = ["lan2.test"]

    interface "eth2" {
      address = "10.3.0.7/24"
      gateway = "10.3.0.1"
    }
  }
}`

// These note the time that the first services see, and what a script that waits for the network finds.
const witness = `
on early-init
    exec u:r:su:s0 root root -- /system/bin/sh -c "setprop test.first $$(date +%s)"

on boot
    exec u:r:su:s0 root root -- /system/bin/sh -c "setprop test.boot $$(date +%s)"

on property:net.state=up && property:test.found=""
    setprop test.found "${net.eth0.address} ${net.dns1}"
`

type board struct {
	*boottest.Guest
	monitor net.Conn
}

// start boots with every cable out, and a clock that has lost its battery.
func start(t *testing.T, o boottest.Options, lans ...*lan) board {
	listener, err := net.Listen("unix", filepath.Join(t.TempDir(), "monitor"))
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	o.Args = []string{"-S", "-monitor", "unix:" + listener.Addr().String(), "-rtc", "base=2001-01-01"}
	for _, l := range lans {
		o.Args = append(o.Args, l.start(t)...)
	}
	b := board{Guest: boottest.Start(t, o)}
	go func() { <-b.Done(); listener.Close() }()
	if b.monitor, err = listener.Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.monitor.Close() })
	go func() { _, _ = io.Copy(io.Discard, b.monitor) }()
	for _, l := range lans {
		b.cable(l, "off")
	}
	fmt.Fprintln(b.monitor, "cont")
	if err := b.AwaitBoot(boottest.Context(t)); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b board) cable(l *lan, state string) { fmt.Fprintln(b.monitor, "set_link", l.id(), state) }

// await returns once the command prints that.
func (b board) await(t *testing.T, command, want string) {
	t.Helper()
	b.Eventually(t, fmt.Sprintf(`got=$(%s); echo "$got"; [ "$got" = '%s' ] || { logcat -d -s netd; false; }`, command, want))
}

func (b board) expectSince(t *testing.T, name string, earliest time.Time) {
	t.Helper()
	if seconds, err := strconv.ParseInt(b.Sh(t, "getprop "+name), 10, 64); err != nil || seconds < earliest.Unix() {
		t.Errorf("%s is %v, before %v (%v)", name, time.Unix(seconds, 0), earliest, err)
	}
}

const (
	nameServers = `sed -n 's/^nameserver //p' /etc/resolv.conf | head -3 | xargs`
	// The interfaces that have a default route, the preferred one first.
	waysOut = `awk '$2 == "00000000" { print $1 }' /proc/net/route | xargs`
	// The kernel's own addresses in 10.0.0.0/8.
	addresses = `grep -B1 '32 host LOCAL' /proc/net/fib_trie | grep -o ' 10\..*' | sort -u | xargs`
)

func TestNetwork(t *testing.T) {
	began := time.Now().Add(-time.Minute) // a file system's clock is coarse
	year := func(later int) time.Time { return time.Date(began.Year()+later, time.June, 1, 0, 0, 0, 0, time.UTC) }
	one := &lan{number: 1, host: 50, clock: year(3), offersTime: true}
	two := &lan{number: 2, host: 60, clock: year(2)}
	three := &lan{number: 3}
	options := boottest.Options{
		Target: "gate", Config: boottest.WriteFile(t, "gate.hcl", gateway), Data: filepath.Join(t.TempDir(), "data.img"),
		Scripts: []string{boottest.WriteFile(t, "witness.rc", witness)},
	}
	b := start(t, options, one, two, three)

	t.Log("the boot has not waited for a cable")
	b.expectSince(t, "test.first", began)
	b.await(t, "getprop net.eth0.state; getprop net.eth2.state; getprop net.state; hostname", "unplugged\nunplugged\ndown\ngate")
	b.await(t, addresses+"; "+waysOut, "10.3.0.7")

	t.Log("a late cable brings an address, a name server, the time and IPv6")
	b.cable(one, "on")
	b.await(t, "getprop test.found", "10.1.0.50/24 10.1.0.1")
	b.await(t, "getprop net.time; date +%Y", fmt.Sprint("synced\n", one.clock.Year()))
	b.await(t, "getprop net.state6; getprop net.eth0.address6", "up\nfd00:1::ff:fe00:102")

	t.Log("the lease is renewed with its server, and given up when that refuses")
	one.await(t, "REQUEST from gate at 10.1.0.50 to 10.1.0.1")
	one.mu.Lock()
	one.host = 51
	one.mu.Unlock()
	b.await(t, addresses+"; "+waysOut, "10.1.0.51 10.3.0.7\neth0")

	t.Log("each interface keeps its name servers, and one with a block is preferred")
	b.cable(two, "on")
	b.cable(three, "on")
	b.await(t, nameServers+"; "+waysOut, "10.1.0.1 10.2.0.1 10.1.0.2\neth2 eth0 eth1")
	two.await(t, "REQUEST from gate at 10.2.0.60 to 10.2.0.1")

	t.Log("the routes come back to an interface that was down for less time than netd takes to look")
	b.Sh(t, "kill -STOP $(pidof netd); ip link set eth2 down; ip link set eth2 up")
	b.await(t, "cat /sys/class/net/eth2/operstate", "up")
	b.Sh(t, "kill -CONT $(pidof netd)")
	b.await(t, waysOut, "eth2 eth0 eth1")

	t.Log("what came by a cable goes with it, and the block's time server is now found by name")
	b.cable(one, "off")
	b.cable(three, "off")
	b.await(t, nameServers+"; "+waysOut+"; "+addresses, "10.2.0.1 10.2.0.2 10.2.0.3\neth1\n10.2.0.60 10.3.0.7")
	b.await(t, "date +%Y", fmt.Sprint(two.clock.Year()))
	three.mu.Lock()
	if len(three.heard) > 0 {
		t.Errorf("the interface with a static address sent %q", three.heard)
	}
	three.mu.Unlock()

	t.Log("the next boot starts after this one's end, and --adb and --net nat work beside a static address")
	end := year(2).AddDate(0, 1, 0)
	b.Sh(t, fmt.Sprint("date @", end.Unix()))
	if err := b.PowerOff(boottest.Context(t)); err != nil {
		t.Fatal(err)
	}
	b.Close()
	// With a way out, the guest must have no time server to look up.
	elsewhere := strings.NewReplacer("eth2", "eth0", `["lan2.test"]`, "[]").Replace(gateway)
	options.Config, options.Args = boottest.WriteFile(t, "gate.hcl", elsewhere), []string{"-rtc", "base=2001-01-01"}
	options.ADBPort = boottest.FreePort(t)
	request := options.Request(t)
	request.Machine.NAT = true
	machine, err := request.Prepare(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(machine.Spec.Close)
	b = board{Guest: boottest.StartSpec(t, machine.Spec)}
	if err := b.AwaitBoot(boottest.Context(t)); err != nil {
		t.Fatal(err)
	}
	b.expectSince(t, "test.boot", end)
	b.await(t, "getprop net.state; "+addresses+"; "+nameServers, "up\n10.0.2.15 10.3.0.7\n10.0.2.3")
	b.await(t, `awk '$2 == "00000000" { print $3; exit }' /proc/net/route`, "0202000A")
}
