// Package netd is /system/bin/netd, which gives the wired interfaces their addresses and sets the clock.
//
//	err := netd.Run()
//
// One goroutine owns the interfaces. The kernel's notices and each interface's DHCP client report to it,
// and it tells the time's goroutine which servers there are. docs/network.md lists the properties that it sets.
package netd

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/lastclock"
	"github.com/zygoboot/zygoboot/boot/internal/sys/nice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

var logger = log.Logger{Tag: "netd"}

// Run serves until SIGTERM. It leaves the addresses in place, for the services that are still stopping.
func Run() error {
	ctx, stop := signal.NotifyContext(context.Background(), unix.SIGTERM)
	defer stop()
	unix.Umask(0o022) // every user reads resolv.conf
	config, err := readConfig()
	if err != nil {
		return err
	}
	go func() {
		property.Wait("sys.boot_completed", "1", property.Forever)
		nice.Resume()
	}()
	trace.Ready("netd")

	keeper := timekeeper{servers: make(chan []string, 1), query: queryNTP, adjust: adjustClock, built: lastclock.Built(property.Get)}
	go keeper.run(ctx)
	go saveClockOften()
	defer saveClock()
	m := manager{config: config, ports: map[int]*port{}, leases: make(chan leaseChange), setTimeServers: keeper.setServers}
	return m.run(ctx)
}

func readConfig() (config netconfig.Config, err error) {
	data, err := os.ReadFile(netconfig.Path)
	if err != nil {
		return config, err
	}
	if err := json.Unmarshal(data, &config); err != nil {
		return config, fmt.Errorf("%s: %w", netconfig.Path, err)
	}
	// With --net nat, this is the one name server that is sure to be reached.
	if host, err := netip.ParseAddr(property.Get("ro.boot.net.dns")); err == nil {
		config.DNS = append([]netip.Addr{host}, config.DNS...)
	}
	return config, nil
}

// announce also writes to the console, where the owner of a board looks for its address.
func announce(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	logger.Infof("%s", text)
	_ = ctlfile.Write("/dev/kmsg", "<3>netd: "+text+"\n") // at a level that `quiet` shows
}

func setProperty(name, value string) {
	if err := property.Set(name, value); err != nil {
		logger.Warnf("%v", err)
	}
}
