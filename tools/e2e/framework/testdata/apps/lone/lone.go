// Package lone does in its init what no preloaded app may.
package lone

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"example.com/apps/parts"
)

func init() {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGTERM)
	dir, _ := os.Getwd()
	fmt.Println("test.lone init", os.Getuid(), dir)
	parts.Register("test.lone")
}
