// Command app_process runs a zygote, or one class.
//
//	app_process64 -Xzygote /system/bin --zygote --start-system-server
//	app_process /system/bin com.example.Tool ARG...
//
// Nothing that it links may start a goroutine, use os/signal or open binder
// before a class's main is called, or the zygote cannot fork.
//
// The runtime would otherwise hold the zygote's cgroup files open, and stop
// every app's world to follow them.
//
//go:debug containermaxprocs=0
//go:debug updatemaxprocs=0
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygote"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// Exit statuses. The last two are Android's.
const (
	exitFailure   = 1
	exitUsage     = 10
	exitNoABIList = 11
)

const usage = `Usage: app_process [RUNTIME-OPTION...] [--] DIR [--application] [--nice-name=NAME] CLASS [ARG...]
       app_process [RUNTIME-OPTION...] [--] DIR --zygote [--start-system-server] [--nice-name=NAME]
                   [--socket-name=NAME] [--abi-list=LIST] [--enable-lazy-preload]`

func main() {
	zygotechild.ClaimArguments()
	if status, err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "app_process:", err)
		if status == exitUsage {
			fmt.Fprintln(os.Stderr, usage)
		}
		os.Exit(status)
	}
}

func run(args []string) (status int, err error) {
	cmd, err := parseCommandLine(args)
	if err != nil {
		return exitUsage, report(err)
	}
	if cmd.memoryLimit > 0 {
		debug.SetMemoryLimit(cmd.memoryLimit)
	}
	if cmd.classPath != "" {
		os.Setenv("CLASSPATH", cmd.classPath)
	}
	zygote.RegisterClasses(cmd.RuntimeOptions)
	if cmd.zygote {
		status, err := runZygote(cmd)
		return status, report(err)
	}
	return exitFailure, runClass(cmd)
}

func runZygote(cmd commandLine) (status int, err error) {
	name, abiProperty := "zygote64", "ro.product.cpu.abilist64"
	if strconv.IntSize == 32 {
		name, abiProperty = "zygote", "ro.product.cpu.abilist32"
	}
	if !cmd.abiListGiven {
		cmd.ABIList = property.Get(abiProperty)
	}
	if cmd.ABIList == "" {
		return exitNoABIList, errors.New("no ABI list: give one with --abi-list=, or choose a ro.zygote that sets " + abiProperty)
	}
	zygotechild.SetName(cmp.Or(cmd.niceName, name))
	return exitFailure, zygote.Run(cmd.Config)
}

func runClass(cmd commandLine) error {
	main, err := class.Lookup(cmd.class)
	if err != nil {
		return err
	}
	if cmd.niceName != "" {
		zygotechild.SetName(cmd.niceName)
	}
	if cmd.application {
		zygote.Preload()
	}
	return main(cmd.args)
}

// report leaves err where logcat and init will find it, since a service's
// standard error goes nowhere.
func report(err error) error {
	log.Logger{Tag: "app_process"}.Print(log.Error, err.Error())
	trace.Mark(control.Failure, os.Args[0], err.Error())
	return err
}
