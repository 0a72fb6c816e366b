package main

import "github.com/zygoboot/zygoboot/boot/internal/modprobe"

func init() {
	programs["modprobe"] = modprobe.Main
}
