// Package adbd is /system/bin/adbd: the device's end of the Android Debug Bridge, over TCP.
//
//	programs["adbd"] = adbd.Main
//
// A connection carries streams, and each stream is one service: a shell, a file
// transfer or a socket that is forwarded in either direction.
//
// Every daemon pays for the start-up of what the multi-call binary imports.
// That is why this package does without net and crypto.
package adbd

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/nice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
)

const (
	port     = 5555
	keysFile = "/adb_keys"
	// maxConnections bounds what strangers can tie up, each for handshakeTimeout at most.
	maxConnections = 64
	// acceptPause follows a failure to accept, for descriptors or memory to come free.
	acceptPause = 100 * time.Millisecond
)

var logger = log.Logger{Tag: "adbd"}

// A device is what connections know of the system.
type device struct {
	banner   string
	keysFile string // who may connect; anyone, if empty
	shell    string
	powerctl func(request string) error
	reverses reverses
}

// Main serves until it is killed. It ignores the --root_seclabel of Android's scripts: the policy gives its shells their domain.
func Main([]string) int {
	unix.Umask(0o022)
	listener, err := listen(port)
	if err != nil {
		fmt.Fprintf(os.Stderr, "adbd: listen on port %d: %v\n", port, err)
		return 1
	}
	d := &device{
		banner:   banner(property.Get),
		shell:    "/system/bin/sh",
		powerctl: func(request string) error { return property.Set("sys.powerctl", request) },
	}
	network := property.Get("ro.boot.net")
	if needsKey(network, property.GetBool("ro.adb.secure", false)) {
		d.keysFile = keysFile
	}
	// Only now, so that a client that is already trying waits and is not refused.
	if network == "qemu" {
		joinQEMU()
	}
	trace.Ready("adbd")
	// The kernel's log is opened while adbd is still root. Without it the addresses are only in logcat.
	kmsg, _ := os.OpenFile("/dev/kmsg", os.O_WRONLY, 0)
	if err := becomeUser(property.Get("ro.adb.user")); err != nil {
		fmt.Fprintf(os.Stderr, "adbd: become the user of ro.adb.user: %v\n", err)
		return 1
	}
	go announceAddresses(kmsg)
	d.accept(listener)
	return 1
}

// needsKey lets strangers in only on QEMU's user network, which only the run's owner and the host's root reach.
func needsKey(network string, secure bool) bool { return secure || network != "qemu" }

// features lacks fixed_push_mkdir, because only without it does adb push empty folders.
const features = "shell_v2,stat_v2,ls_v2,fixed_push_symlink_timestamp"

// banner is what `adb devices -l` shows.
func banner(get func(string) string) string {
	field := func(name string) string {
		return name + "=" + strings.Map(func(r rune) rune {
			if r < ' ' || strings.ContainsRune(":;=", r) {
				return '_'
			}
			return r
		}, get(name)) + ";"
	}
	return "device::" + field("ro.product.name") + field("ro.product.model") + field("ro.product.device") + "features=" + features
}

func (d *device) accept(listener int) {
	slots := make(chan struct{}, maxConnections)
	for {
		slots <- struct{}{}
		socket, err := acceptRemote(listener)
		if err != nil {
			<-slots
			logger.Warnf("accept: %v", err)
			if !errors.Is(err, errLocalPeer) {
				time.Sleep(acceptPause)
			}
			continue
		}
		nice.Resume() // shells inherit it
		go func() {
			defer func() { <-slots }()
			logger.Infof("%s: %v", socket.Name(), d.serve(socket))
		}()
	}
}
