package release_test

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
)

func TestFlags(t *testing.T) { onlyGrows(t, "flags.txt", verbsAndFlags(t, "zygoboot")) }

var (
	verbLine = regexp.MustCompile(`^  (\w+) `)
	flagLine = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)( \S+)?.*?( \(default [^:]*\))?$`)
)

// verbsAndFlags lists a verb, its flags and the verbs below it, as --help shows them.
func verbsAndFlags(t *testing.T, verb string) []string {
	list := []string{verb}
	var heading string
	for line := range strings.SplitSeq(zygoboot(t, append(strings.Fields(verb)[1:], "--help")...), "\n") {
		if !strings.HasPrefix(line, " ") {
			heading = line
		}
		if m := verbLine.FindStringSubmatch(line); m != nil && heading == "Available Commands:" {
			list = append(list, verbsAndFlags(t, verb+" "+m[1])...)
		}
		m := flagLine.FindStringSubmatch(line)
		if m == nil || !strings.HasSuffix(heading, "Flags:") || m[2] == "--help" {
			continue
		}
		short, long, value, byDefault := m[1], m[2], m[3], m[4]
		if value != "" {
			value = " VALUE"
		}
		list = append(list, verb+" "+long+value+byDefault)
		if short != "" {
			list = append(list, verb+" "+short+" is "+long)
		}
	}
	return list
}

func TestHCLAttributes(t *testing.T) {
	onlyGrows(t, "hcl.txt", attributes("target", reflect.TypeFor[images.Target]()))
}

// attributes lists what a block accepts. The kind is part of each line, so an
// optional attribute cannot become a required one.
func attributes(block string, fields reflect.Type) []string {
	var list []string
	for field := range fields.Fields() {
		tag, ok := field.Tag.Lookup("hcl")
		if !ok {
			continue
		}
		name, kind, _ := strings.Cut(tag, ",")
		of := field.Type
		if kind == "block" {
			for of.Kind() != reflect.Struct {
				of = of.Elem()
			}
			list = append(list, attributes(block+"."+name, of)...)
			continue
		}
		list = append(list, strings.TrimSpace(fmt.Sprintf("%s.%s %s %s", block, name, shape(of), kind)))
	}
	return list
}

// shape describes a type as HCL sees it, without Go's names and pointers.
func shape(of reflect.Type) string {
	switch of.Kind() {
	case reflect.Pointer:
		return shape(of.Elem())
	case reflect.Slice, reflect.Map:
		return fmt.Sprintf("%s(%s)", of.Kind(), shape(of.Elem()))
	}
	return of.Kind().String()
}

func TestBuiltInTargets(t *testing.T) {
	config, err := images.Load(images.LoadOptions{})
	must(t, err)
	onlyGrows(t, "targets.txt", config.Names())
}
