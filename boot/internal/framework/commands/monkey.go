package commands

import (
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

const monkeyUsage = `usage: monkey -p PACKAGE [-c CATEGORY] [-v] 1

Starts the package's main activity of that category, by default LAUNCHER.
`

// Monkey starts an app whose activity is not known. That is the first event of Android's monkey, and all that tools ask of it.
func Monkey(args []string) int { return run(monkey, monkeyUsage, args) }

func monkey(out io.Writer, args []string) error {
	given, operands, err := parseOptions(args, "-p: -c: -v -s: --pct-syskeys: --throttle:")
	if err != nil {
		return err
	}
	if given["-p"] == "" || !slices.Equal(operands, []string{"1"}) {
		return usageError("this monkey only starts an app, so it needs a package and the count 1")
	}
	category := content.CategoryLauncher
	if given.has("-c") {
		category = given["-c"]
	}
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	intent := content.Intent{Package: given["-p"], Action: content.ActionMain, Categories: []string{category}}
	components, err := packages.QueryIntentActivities(intent)
	if err != nil {
		return err
	}
	if len(components) == 0 {
		fmt.Fprintln(out, "** No activities found to run, monkey aborted.")
		return errReported
	}
	activities, err := aidl.GetActivityManager()
	if err != nil {
		return err
	}
	intent.Component = components[0]
	if _, err := activities.StartActivityAndWait(intent, false); err != nil {
		return err
	}
	fmt.Fprintln(out, "Events injected: 1")
	return nil
}
