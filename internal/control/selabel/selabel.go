// Package selabel reads Android's contexts files, which give SELinux contexts
// to files, properties, services and apps. The host checks them with it, and the guest obeys them.
//
//	files, err := selabel.ParseFiles("/file_contexts", text)
//	context := files.Lookup("/dev/null", fs.ModeDevice|fs.ModeCharDevice)
//
// A parser that reports bad lines still returns all the good ones.
package selabel

import (
	"errors"
	"fmt"
	"strings"
)

// Where a guest with SELinux has its policy. They are in the root, as on
// Android 7, so that they hide none of an Android tree's own.
const (
	PolicyPath         = "/sepolicy"
	FilesPath          = "/file_contexts"
	PropertiesPath     = "/property_contexts"
	ServicesPath       = "/service_contexts"
	VendorServicesPath = "/vndservice_contexts"
	AppsPath           = "/seapp_contexts"
)

// ModeProperty is "enforcing" or "permissive" in a guest with SELinux. It comes from the kernel's command line.
const ModeProperty = "ro.boot.selinux"

// Shell is the context of the root shell.
const Shell = "u:r:su:s0"

// An Entry is a context, and the line that gives it.
type Entry struct {
	Line    int
	Context string
}

// Type returns the third part of a context such as u:r:init:s0, or "" if it has none.
func Type(context string) string { return part(context, 2) }

// Level returns the fourth and last part of a context, such as s0:c1,c256.
func Level(context string) string { return part(context, 3) }

func part(context string, i int) string {
	parts := strings.SplitN(context, ":", 4)
	if i >= len(parts) {
		return ""
	}
	return parts[i]
}

func checkContext(context string) error {
	if !strings.HasPrefix(context, "u:object_r:") || Type(context) == "" || !strings.HasPrefix(Level(context), "s0") {
		return fmt.Errorf("%q is not a context such as u:object_r:TYPE:s0", context)
	}
	return nil
}

// eachLine calls parse with the words of each line that has any, and gathers its errors.
func eachLine(file, text string, parse func(line int, words []string) error) error {
	const mostErrors = 20
	var errs []error
	number := 0
	for line := range strings.Lines(text) {
		number++
		words := strings.Fields(line)
		for i, word := range words {
			if word[0] == '#' {
				words = words[:i]
				break
			}
		}
		if len(words) == 0 {
			continue
		}
		if err := parse(number, words); err != nil && len(errs) < mostErrors {
			errs = append(errs, fmt.Errorf("%s:%d: %w", file, number, err))
		}
	}
	return errors.Join(errs...)
}
