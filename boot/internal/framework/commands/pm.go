package commands

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const pmUsage = `usage: pm list packages [-f] [-U] [-s | -3] [FILTER]
       pm list features
       pm path PACKAGE
       pm install [-r | -R] [-S BYTES] FILE | -
       pm uninstall [-k] PACKAGE
       pm clear PACKAGE
       pm resolve-activity INTENT
       pm query-activities INTENT

  -f, -U  show each package's folder, or its uid
  -s, -3  list only the image's packages, or only the others
  FILTER  list only the names that contain it
  -r, -R  replace an app that is installed (the default), or refuse to
  -S      read that much of standard input
  -k      keep the app's data

` + intentUsage

// PM is the package manager's command.
func PM(args []string) int { return run(pm, pmUsage, args) }

func pm(out io.Writer, args []string) error {
	switch name, args := subcommand(args); name {
	case "list":
		switch what, args := subcommand(args); what {
		case "packages", "package":
			return listPackages(out, args)
		case "features":
			return listFeatures(out, os.DirFS("/"))
		}
		return usageError("only packages and features can be listed")
	case "path":
		_, name, err := onePackage(args, "")
		if err != nil {
			return err
		}
		return printPath(out, name)
	case "install":
		return install(out, args)
	case "uninstall":
		return uninstall(out, args)
	case "clear":
		return clearData(out, args)
	case "resolve-activity":
		return printActivities(out, args, true)
	case "query-activities":
		return printActivities(out, args, false)
	default:
		return unknownCommand(name)
	}
}

func listPackages(out io.Writer, args []string) error {
	// No package is disabled (-d) or hidden, so -e, -u and -a list them all.
	given, filters, err := parseOptions(args, "-f -U -s -3 -d -e -u -a")
	if err != nil {
		return err
	}
	filter, _ := subcommand(filters)
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	apps, err := packages.GetInstalledApplications()
	for _, app := range apps {
		unwanted := given.has("-d") || given.has("-s") && !app.System || given.has("-3") && app.System
		if unwanted || !strings.Contains(app.Package, filter) {
			continue
		}
		line := app.Package
		if given.has("-f") {
			line = app.CodePath + "=" + line
		}
		if given.has("-U") {
			line += " uid:" + strconv.Itoa(app.UID)
		}
		fmt.Fprintf(out, "package:%s\n", line)
	}
	return err
}

// printPath is how libraries ask whether a package is installed.
func printPath(out io.Writer, name string) error {
	app, err := installedApp(name)
	if err == nil {
		fmt.Fprintf(out, "package:%s\n", app.CodePath)
	}
	return err
}

func installedApp(name string) (aidl.ApplicationInfo, error) {
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return aidl.ApplicationInfo{}, err
	}
	apps, err := packages.GetInstalledApplications()
	if err != nil {
		return aidl.ApplicationInfo{}, err
	}
	i := slices.IndexFunc(apps, func(app aidl.ApplicationInfo) bool { return app.Package == name })
	if i < 0 {
		return aidl.ApplicationInfo{}, fmt.Errorf("package %s is not installed", name)
	}
	return apps[i], nil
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
