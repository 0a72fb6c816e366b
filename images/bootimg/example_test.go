package bootimg_test

import (
	"log"

	"github.com/zygoboot/zygoboot/images/bootimg"
)

func Example() {
	img, err := bootimg.Open("boot.img")
	if err != nil {
		log.Fatal(err)
	}
	defer img.Close()
	img.Cmdline += " quiet"
	if err := img.WriteFile("quiet.img"); err != nil {
		log.Print(err)
	}
}
