package rc

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

func TestReferenceStatesTheLimits(t *testing.T) {
	lines := strings.Split(langtest.ReadReference(t, ".."), "\n")
	for _, want := range []string{
		fmt.Sprintf("| One file | %d MiB |", rootfs.MaxFileSize>>20),
		fmt.Sprintf("| Imports within imports | %d |", importer.MaxDepth),
		fmt.Sprintf("| One boot's scripts | %d files, %d MiB and %d statements |", importer.MaxFiles, importer.MaxTotalSize>>20, syntax.MaxStatements),
		fmt.Sprintf("| Events waiting in the queue | %d |", maxPending),
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("the reference lacks %s", want)
		}
	}
}
