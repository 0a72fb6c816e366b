package boot_test

import (
	"log"
	"os"

	"github.com/zygoboot/zygoboot/boot"
)

func Example() {
	for _, name := range boot.Commands("init") {
		if err := os.Symlink("init", "system/bin/"+name); err != nil {
			log.Fatal(err)
		}
	}
}
