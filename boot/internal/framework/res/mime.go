// Package res parses resources: the framework's table of MIME types and each
// app's strings. The zygote does so once, and its children share the result.
//
//	strings, err := res.LoadStrings(resources)
//	greeting, ok := strings.Lookup("de-AT", "greeting")
package res

import (
	_ "embed" // for mime.types
	"path"
	"strings"
	"sync"
)

//go:embed mime.types
var mimeTypes string

// MimeMap returns the MIME type of each known file name extension.
var MimeMap = sync.OnceValue(func() map[string]string {
	types := make(map[string]string, strings.Count(mimeTypes, " "))
	for line := range strings.Lines(mimeTypes) {
		mimeType, extensions, _ := strings.Cut(line, " ")
		for extension := range strings.FieldsSeq(extensions) {
			types[extension] = mimeType
		}
	}
	return types
})

// MimeType returns the type that a file's name suggests, or "".
func MimeType(name string) string {
	return MimeMap()[strings.ToLower(strings.TrimPrefix(path.Ext(name), "."))]
}
