package propfile

import (
	"io/fs"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

// Local returns the properties of /data/local.prop, which a debuggable system sets just before the persistent ones.
func Local(root fs.FS) (map[string]string, syntax.Problems) {
	props := map[string]string{}
	var problems syntax.Problems
	im := importer.Importer{Root: root, Problems: &problems}
	im.Read = func(name string, data []byte) {
		for _, line := range Parse(name, data, &problems) {
			if !line.IsImport {
				props[strings.TrimSuffix(line.Name, "?")] = line.Value
			}
		}
	}
	im.FollowFile("/data/local.prop", syntax.Pos{})
	return props, problems
}
