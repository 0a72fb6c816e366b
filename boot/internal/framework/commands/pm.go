package commands

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const pmUsage = `usage: pm list packages [-U] [FILTER]
       pm path PACKAGE
       pm resolve-activity INTENT
       pm query-activities INTENT

  -U      show each package's uid
  FILTER  list only the names that contain it

` + intentUsage

// PM is the package manager's command.
func PM(args []string) int { return run(pm, pmUsage, args) }

func pm(out io.Writer, args []string) error {
	switch name, args := subcommand(args); name {
	case "list":
		what, args := subcommand(args)
		if what != "packages" {
			return usageError("only packages can be listed")
		}
		return listPackages(out, args)
	case "path":
		if len(args) != 1 {
			return usageError("name one package")
		}
		return printPath(out, args[0])
	case "resolve-activity":
		return printActivities(out, args, true)
	case "query-activities":
		return printActivities(out, args, false)
	default:
		return unknownCommand(name)
	}
}

func listPackages(out io.Writer, args []string) error {
	showUID, filter := false, ""
	for _, arg := range args {
		switch {
		case arg == "-U":
			showUID = true
		case strings.HasPrefix(arg, "-"):
			return usagef("unknown option %s", arg)
		default:
			filter = arg
		}
	}
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	apps, err := packages.GetInstalledApplications()
	for _, app := range apps {
		switch {
		case !strings.Contains(app.Package, filter):
		case showUID:
			fmt.Fprintf(out, "package:%s uid:%d\n", app.Package, app.UID)
		default:
			fmt.Fprintf(out, "package:%s\n", app.Package)
		}
	}
	return err
}

// printPath is how libraries ask whether a package is installed.
func printPath(out io.Writer, name string) error {
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	apps, err := packages.GetInstalledApplications()
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(apps, func(app aidl.ApplicationInfo) bool { return app.Package == name }) {
		return fmt.Errorf("package %s is not installed", name)
	}
	fmt.Fprintf(out, "package:/system/app/%s\n", name)
	return nil
}

func printActivities(out io.Writer, args []string, onlyBest bool) error {
	intent, err := parseIntent(args, nil)
	if err != nil {
		return err
	}
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	components := make([]string, 1)
	if onlyBest {
		components[0], err = packages.ResolveIntent(intent)
	} else {
		components, err = packages.QueryIntentActivities(intent)
	}
	if err != nil {
		return err
	}
	for _, c := range components {
		fmt.Fprintln(out, c)
	}
	return nil
}
