package checker

import (
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

// A fileKind is the language that a file is in.
type fileKind int

const (
	otherFile fileKind = iota
	scriptFile
	rulesFile // ueventd's
	fstabFile
	propFile
)

// kindByName picks the files of a folder that are worth reading. Every *.rc counts as a script.
func kindByName(base string) fileKind {
	switch ext := strings.ToLower(path.Ext(base)); {
	case ext == ".rc":
		return scriptFile
	case ext == ".prop", base == "prop.default":
		return propFile
	case slices.Contains([]string{".bp", ".c", ".cpp", ".dict", ".go", ".h", ".json", ".md", ".mk", ".py", ".sh", ".te"}, ext):
		return otherFile // code about fstabs
	case strings.HasPrefix(base, "fstab"), ext == ".fstab" && base != "twrp.fstab": // TWRP has a format of its own
		return fstabFile
	}
	return otherFile
}

// kindOf tells the kinds of *.rc apart by what is in them. Devices name
// ueventd's files freely, the script that starts ueventd may be ueventd.rc too,
// and some vendors' own formats end in .rc.
func kindOf(base string, data []byte) fileKind {
	byName := kindByName(base)
	if byName == fstabFile || byName == propFile {
		return byName
	}
	var rules, keywords, others int
	for _, s := range syntax.Statements(base, data, new(rc.Problems)) {
		_, isSetting := keyword.LookupUeventd(s.Keyword)
		_, isCommand := keyword.LookupCommand(s.Keyword)
		_, isOption := keyword.LookupOption(s.Keyword)
		switch {
		case s.Keyword == "on", s.Keyword == "service":
			return scriptFile
		case s.Keyword == "import":
		case isSetting, strings.HasPrefix(s.Keyword, "/dev/"), strings.HasPrefix(s.Keyword, "/sys/"):
			rules++
		case isCommand, isOption:
			keywords++
		default:
			others++
		}
	}
	switch {
	case strings.Contains(base, "ueventd"), rules > others:
		return rulesFile
	case byName == scriptFile && keywords == 0 && others > 5: // too many for typing mistakes
		return otherFile
	}
	return scriptFile
}
