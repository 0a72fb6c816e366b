package standalone

import (
	"errors"
	"fmt"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
)

// RunLinked is [aidl.LinkedClass]. It does for an app that app_process links
// what [Exec] and [Main] together do for one that has its own program.
func RunLinked(args []string) error {
	if len(args) != 3 {
		return errors.New("only system_server runs this class")
	}
	name, dataDir, task := args[0], args[1], args[2]
	task, err := prepare(dataDir, task)
	if err != nil {
		return err
	}
	packages.Initialize(name)
	return perform(name, task, initializerTimes())
}

// initializerTimes tells system_server where the app's start went: a line for each slow package, and then a NUL.
func initializerTimes() (lines []byte) {
	for _, ran := range fork.SlowInitializers() {
		lines = fmt.Appendf(lines, "%d %d %s\n", ran.Start, ran.End, ran.Package)
	}
	return append(lines, 0)
}
