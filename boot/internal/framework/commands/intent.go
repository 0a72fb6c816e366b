package commands

import (
	"cmp"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

const intentUsage = `INTENT is made of:
  [-a ACTION] [-c CATEGORY]... [-d URI] [-t MIME_TYPE] [-n PACKAGE/CLASS] [-p PACKAGE]
  [EXTRA KEY VALUE]... [--esn KEY]... [URI | PACKAGE | PACKAGE/CLASS]

EXTRA gives the value's type: -e or --es for a string, --ez for a boolean, --ei, --el, --ef
or --ed for a number, --eu for a URI and --ecn for a component. --esa, --eia, --ela, --efa
and --eda take a list with commas.
`

// parseIntent reads an intent as Android's shell commands do. It also sets
// those of switches that args name.
func parseIntent(args []string, switches map[string]*bool) (content.Intent, error) {
	var intent content.Intent
	var target, user, category string
	extras := map[string]string{}
	values := map[string]*string{
		"-a": &intent.Action, "-d": &intent.Data, "-t": &intent.Type,
		"-n": &intent.Component, "-p": &intent.Package, "-c": &category, "--user": &user,
	}
	for len(args) > 0 {
		arg, rest := args[0], args[1:]
		switch {
		case switches[arg] != nil:
			*switches[arg], args = true, rest
		case values[arg] != nil:
			if len(rest) < 1 {
				return intent, usagef("%s needs a value", arg)
			}
			*values[arg], args = rest[0], rest[1:]
			if arg == "-c" {
				intent.Categories = append(intent.Categories, category)
			}
		case arg == "--esn":
			if len(rest) < 1 {
				return intent, usagef("%s needs a key", arg)
			}
			extras[rest[0]], args = "", rest[1:]
		case extraType(arg) != nil:
			if len(rest) < 2 {
				return intent, usagef("%s needs a key and a value", arg)
			}
			value, err := extraType(arg)(rest[1])
			if err != nil {
				return intent, usagef("%q is not a value for %s %s", rest[1], arg, rest[0])
			}
			extras[rest[0]], args = value, rest[2:]
		case strings.HasPrefix(arg, "-"):
			return intent, usagef("unknown option %s", arg)
		case target != "":
			return intent, usagef("unexpected argument %q after %q", arg, target)
		default:
			target, args = arg, rest
		}
	}
	if err := checkUser(user); err != nil {
		return intent, err
	}
	if len(extras) > 0 {
		intent.Extras = extras
	}
	return completeIntent(intent, target)
}

// completeIntent fills in what the bare last argument implies.
func completeIntent(intent content.Intent, target string) (content.Intent, error) {
	switch {
	case target == "":
	case strings.Contains(target, ":"):
		intent.Data, intent.Action = target, cmp.Or(intent.Action, content.ActionView)
	case strings.Contains(target, "/"):
		intent.Component = target
	default:
		intent.Package = target
	}
	if target != "" && intent.Action == "" {
		intent.Action = content.ActionMain
		if len(intent.Categories) == 0 {
			intent.Categories = []string{content.CategoryLauncher}
		}
	}
	if intent.Component != "" {
		c, err := content.ParseComponent(intent.Component)
		if err != nil {
			return intent, usageError(err.Error())
		}
		intent.Component = c.String()
	}
	if intent.Component+intent.Package+intent.Action+intent.Data+intent.Type == "" && len(intent.Categories) == 0 {
		return intent, usageError("no intent given")
	}
	return intent, nil
}
