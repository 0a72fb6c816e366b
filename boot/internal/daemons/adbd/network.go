package adbd

import (
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/netif"
	"github.com/zygoboot/zygoboot/boot/internal/sys/nice"
	"github.com/zygoboot/zygoboot/boot/property"
)

// joinQEMU takes the address that --adb leads to, which needs no netd.
func joinQEMU() {
	nice.Resume() // somebody is waiting to connect
	if err := netif.JoinUserNetwork(); err != nil {
		logger.Errorf("no network: %v", err)
	}
}

// announceAddresses follows those that netd publishes. It also writes to the
// console, where the owner of a board looks for them.
func announceAddresses(kmsg io.Writer) {
	const name = "net.addresses"
	for last := ""; ; {
		property.WaitFunc(name, func(value string) bool { return value != last }, property.Forever)
		if last = property.Get(name); last == "" {
			continue
		}
		var addresses []string
		for address := range strings.FieldsSeq(last) {
			addresses = append(addresses, fmt.Sprintf("%s:%d", address, port))
		}
		text := "listening on " + strings.Join(addresses, " ")
		logger.Infof("%s", text)
		fmt.Fprintf(kmsg, "<3>adbd: %s\n", text) // at a level that `quiet` shows
	}
}
