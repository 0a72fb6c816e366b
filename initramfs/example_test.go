package initramfs_test

import (
	"context"
	"log"
	"maps"
	"os"

	"github.com/zygoboot/zygoboot"
	"github.com/zygoboot/zygoboot/initramfs"
)

func Example() {
	var system initramfs.System
	tree, err := system.Tree()
	if err != nil {
		log.Fatal(err)
	}
	programs, err := system.Compile(context.Background(), zygoboot.GuestSource(), "")
	if err != nil {
		log.Fatal(err)
	}
	maps.Copy(tree, programs.Tree)
	if err := tree.Archive(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
