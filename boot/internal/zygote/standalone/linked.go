package standalone

import (
	"errors"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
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
	return perform(name, task)
}
