package main

import (
	"os"

	_ "github.com/zygoboot/zygoboot/boot/app" // registers android.app.ActivityThread
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/framework/commands"
	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/standalone"
)

func init() {
	class.Register(systemserver.Class, systemserver.Main)
	class.Register(aidl.StandaloneClass, standalone.Exec)
	class.Register(aidl.LinkedClass, standalone.RunLinked)
	class.Register(pm.ClearDataClass, pm.ClearData)
	class.Register("com.android.commands.am.Am", tool(commands.AM))
	class.Register("com.android.commands.pm.Pm", tool(commands.PM))
	class.Register("com.android.commands.svc.Svc", tool(commands.Svc))

	class.OnPreload("resources", func() error {
		res.MimeMap()
		return nil
	})
	class.OnPreload("apps", preloadApps)
}

// tool makes a class of a command, which prints its own errors and chooses its exit status.
func tool(command func(args []string) int) class.Main {
	return func(args []string) error {
		os.Exit(command(args))
		return nil
	}
}
