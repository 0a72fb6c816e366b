// Package ueventd gives device nodes their owners, modes and Android names,
// and loads the modules and the firmware that devices ask for.
//
//	service ueventd /system/bin/ueventd
//	    critical
//
// /dev is devtmpfs, so the kernel has made a node for each device already. A
// device may thus have two: the kernel's /dev/vda1, and /dev/block/vda1.
package ueventd

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

var logger = log.Logger{Tag: "ueventd"}

// A daemon belongs to the goroutine that reads uevents.
type daemon struct {
	namer
	nodes   map[string]string   // those made so far, by devpath
	links   map[string][]string // likewise
	aliases chan<- string       // for the goroutine that loads modules; nil if none are to be
	loading atomic.Bool         // whether that goroutine is at work
	boot    bootDisk
}

// Main is /system/bin/ueventd.
func Main([]string) int {
	if err := run(); err != nil {
		logger.Errorf("%v", err)
		fmt.Fprintln(os.Stderr, "ueventd:", err)
	}
	return 1
}

func run() error {
	rules, problems := devicerules.Load(os.DirFS("/"), property.Get)
	for _, p := range problems {
		logger.Warnf("%s", p)
	}
	// Listening starts before the coldboot, so that no device falls between the two.
	socket, err := listen(rules.ReceiveBuffer)
	if err != nil {
		return err
	}
	unix.Umask(0)
	d := daemon{nodes: map[string]string{}, links: map[string][]string{}, namer: namer{
		rules:        rules,
		bootDevices:  strings.FieldsFunc(property.Get("ro.boot.boot_devices"), func(r rune) bool { return r == ',' || r == ' ' }),
		partitionMap: property.Get("ro.boot.partition_map"),
		slotSuffix:   property.Get("ro.boot.slot_suffix"),
	}}
	d.boot = bootDisk{partUUID: property.Get("ro.boot.boot_part_uuid"), order: strings.Fields(property.Get("ro.boot.boot_targets"))}
	d.coldboot()
	d.settleBootDisk(func(time.Duration) bool { return false }) // no driver has been asked for yet
	// The property is set already if init has restarted this process.
	if err := property.Set("ro.cold_boot_done", "true"); err != nil && !errors.Is(err, property.ErrReadOnly) {
		return err
	}
	trace.Ready("ueventd")

	// Drivers probe at their own pace, so a script has to wait for their nodes
	// in any case. Loading them would only hold up the scripts that need none.
	if rules.Modalias {
		d.aliases = d.startModuleLoader()
	}
	d.requestModules()
	for {
		d.settleBootDisk(socket.isQuiet)
		switch e, err := socket.receive(); {
		case errors.Is(err, unix.ENOBUFS):
			logger.Warnf("uevents were lost, so all devices are looked at again; raise uevent_socket_rcvbuf_size")
			d.coldboot()
			d.requestModules()
		case err != nil:
			return fmt.Errorf("reading uevents: %w", err)
		default:
			d.handle(e)
		}
	}
}

func (d *daemon) handle(e uevent) {
	switch e.action {
	case "add", "change", "bind", "online":
		for _, rule := range d.attributeRules(e) {
			setOwner("/sys"+e.devpath+"/"+rule.Attribute, rule)
		}
	}
	if e.hasNode() {
		switch {
		case e.action == "remove":
			d.removeNode(e)
		// A disk changes when it gets a medium or a label, and a driver's section applies once it is bound.
		case e.action == "add", e.action == "change" && e.isBlock(), e.action == "bind":
			d.addNode(e)
		}
	}
	if e.action != "add" {
		return
	}
	if e.modalias != "" && d.aliases != nil {
		d.aliases <- e.modalias
	}
	if e.subsystem == "firmware" && e.firmware != "" {
		go serveFirmware(e, d.rules)
	}
}
