package android

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
)

// addAppLinkerConfig writes the configuration for a program that `zygoboot exec` runs as an app. As an app's
// native code does, the program gets its own libraries and the public ones, and is refused the platform's others.
func (in *installer) addAppLinkerConfig() {
	public := in.publicLibraries("/system")
	if len(public) == 0 {
		return
	}
	sphal := in.vendor("sphal", systemNamespace)
	app := namespace{name: defaultNamespace, links: in.linksFor(slices.Concat(bionic, public), systemNamespace)}
	app.links = append(app.links, link{to: sphal.name, libs: in.publicLibraries("/vendor")})

	var config strings.Builder
	writeDirs(&config, "vendor", vendorDirs)
	writeDirs(&config, "system", systemDirs)
	writeDirs(&config, "app", otherDirs)
	in.writeSection(&config, "app", systemNamespace, app, in.system(systemNamespace), sphal)
	fmt.Fprintf(&config, "namespace.%s.isolated = true\n", app.name)
	fmt.Fprintf(&config, "namespace.%s.permitted.paths = %s\n", app.name, strings.Join(otherDirs, ":"))
	in.writePlatformSections(&config)
	in.addFile(linkerDir+"/"+control.AppLinkerConfig, 0o644, config.String())
}

// publicLibraries returns those that a partition offers to apps. A line of the list may go on after the name.
func (in *installer) publicLibraries(partition string) (libs []string) {
	for line := range strings.Lines(readText(in.root, partition+"/etc/public.libraries.txt")) {
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(words[0], "#") && isWord(words[0]) {
			libs = append(libs, words[0])
		}
	}
	return libs
}
