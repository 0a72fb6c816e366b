package commands

import (
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

// listFeatures prints the system's own features, and those that the files of root declare as on Android.
func listFeatures(out io.Writer, root fs.FS) error {
	features := []string{"android.hardware.type.embedded", "android.software.home_screen"}
	for _, partition := range []string{"system", "vendor"} {
		files, err := fs.Glob(root, partition+"/etc/permissions/*.xml")
		if err != nil {
			return err
		}
		for _, file := range files {
			text, err := fs.ReadFile(root, file)
			if err != nil {
				return err
			}
			features = append(features, declaredFeatures(string(text))...)
		}
	}
	slices.Sort(features)
	for _, feature := range slices.Compact(features) {
		fmt.Fprintf(out, "feature:%s\n", feature)
	}
	return nil
}

// declaredFeatures finds each <feature name="…"/>. Every daemon would pay for encoding/xml's initializers.
func declaredFeatures(xml string) (names []string) {
	for xml != "" {
		_, xml, _ = strings.Cut(xml, "<")
		if strings.HasPrefix(xml, "!--") {
			_, xml, _ = strings.Cut(xml, "-->")
			continue
		}
		var tag string
		tag, xml, _ = strings.Cut(xml, ">")
		words := strings.FieldsFunc(tag, func(r rune) bool { return strings.ContainsRune(" \t\r\n=\"'", r) })
		if i := slices.Index(words, "name"); i > 0 && i+1 < len(words) && words[0] == "feature" {
			names = append(names, words[i+1])
		}
	}
	return names
}
