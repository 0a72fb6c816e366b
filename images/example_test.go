package images_test

import (
	"context"
	"fmt"
	"log"

	"github.com/zygoboot/zygoboot"
	"github.com/zygoboot/zygoboot/images"
)

func Example() {
	config, err := images.Load(images.LoadOptions{Dir: "."})
	if err != nil {
		log.Fatal(err)
	}
	target, err := config.Target("qemu-arm64")
	if err != nil {
		log.Fatal(err)
	}
	builder := images.Builder{Source: zygoboot.GuestSource()}
	image, err := builder.Build(context.Background(), target)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(image)
}
