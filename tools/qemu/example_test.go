package qemu_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

func Example() {
	var image *images.Image // from images.Builder

	ctx := context.Background()
	spec, err := qemu.Prepare(ctx, image, qemu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer spec.Close()
	m, err := qemu.Start(spec)
	if err != nil {
		log.Print(err)
		return
	}
	defer m.Close()
	if err := m.AwaitBoot(ctx); err != nil {
		log.Print(err)
		return
	}
	status, err := m.Shell(ctx, "ps -A", qemu.Stdio{Stdout: os.Stdout})
	fmt.Println(status, err)
}
