package main

import (
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
	"github.com/zygoboot/zygoboot/internal/control"
)

// preloadApps builds the table of packages, with their filters and strings, and then runs their hooks.
// It records what the user's apps have cost the zygote.
func preloadApps() error {
	// Both zygotes do this work, and a report must tell them apart.
	where := " (" + strconv.Itoa(strconv.IntSize) + "-bit zygote)"
	for _, ran := range fork.SlowInitializers() {
		if app := packages.PreloadedFor(ran.Package); app != "" {
			trace.Past(control.Initializer, ran.Package+" of "+app+where, "", ran.Start, ran.End)
		}
	}

	fork.Blame("") // what the zygote has opened is no hook's
	table, abis := packages.Installed(), packages.ABIs(strconv.IntSize)
	began := trace.Now()
	return table.Preload(abis, func(app string) {
		if importPath := packages.ImportPath(app); importPath != "" {
			trace.Past(control.PreloadHook, app+where, importPath, began, trace.Now())
		}
		fork.Blame("the preload hook of " + app)
		began = trace.Now()
	})
}
