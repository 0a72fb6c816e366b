package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/adbd"
	"github.com/zygoboot/zygoboot/boot/internal/servicecmd"
	"github.com/zygoboot/zygoboot/boot/internal/servicemanagerd"
)

func init() {
	programs["adbd"] = adbd.Main
	programs["servicemanager"] = servicemanagerd.Main
	programs["service"] = servicecmd.Main
}
