package initramfs

import (
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

// displayTag links surfaceflinger, the fonts and all that draws into the guest's programs.
const displayTag = "zygotedisplay"

// displayInputs are what a display adds to a program's key in the cache.
func (w *workspace) displayInputs(inputs ...string) []string {
	if w.display {
		return append(inputs, displayTag)
	}
	return inputs
}

// withDisplay adds displayTag to a build, if the system has a display.
func (w *workspace) withDisplay(how forkoverlay.Build) forkoverlay.Build {
	if !w.display {
		return how
	}
	return withTag(how, displayTag)
}

func withTag(how forkoverlay.Build, tag string) forkoverlay.Build {
	how.Flags = slices.Clone(how.Flags)
	if i := slices.IndexFunc(how.Flags, func(flag string) bool { return strings.HasPrefix(flag, "-tags=") }); i >= 0 {
		how.Flags[i] += "," + tag
	} else {
		how.Flags = append(how.Flags, "-tags="+tag)
	}
	return how
}
