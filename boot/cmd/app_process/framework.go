package main

import (
	"strconv"

	_ "github.com/zygoboot/zygoboot/boot/app" // registers android.app.ActivityThread
	"github.com/zygoboot/zygoboot/boot/internal/class"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver"
)

func init() {
	class.Register(systemserver.Class, systemserver.Main)

	class.OnPreload("resources", func() error {
		res.MimeMap()
		return nil
	})
	// This builds the table of packages, with their filters and strings, and then runs their hooks.
	class.OnPreload("apps", func() error {
		return packages.Installed().Preload(packages.ABIs(strconv.IntSize))
	})
}
