// Command netd is the daemon of a target's network block. It is a binary of its own, so that
// other targets pay nothing for its libraries.
package main

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/netd"
)

func main() {
	if err := netd.Run(); err != nil {
		fmt.Fprintln(os.Stderr, "netd:", err)
		os.Exit(1)
	}
}
