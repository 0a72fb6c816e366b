package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/servicecmd"
	"github.com/zygoboot/zygoboot/boot/internal/servicemanagerd"
)

func init() {
	programs["servicemanager"] = servicemanagerd.Main
	programs["service"] = servicecmd.Main
}
