package flash_test

import (
	"context"
	"fmt"
	"log"

	"github.com/zygoboot/zygoboot/tools/flash"
)

func Example() {
	job, err := flash.Prepare("out/rpi4/disk.img", "/dev/sdb", flash.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer job.Close()
	fmt.Println(job.Destination) // and ask the user
	if err := job.Run(context.Background()); err != nil {
		log.Print(err)
	}
}
