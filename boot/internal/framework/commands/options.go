package commands

import (
	"slices"
	"strings"
)

func checkUser(user string) error {
	if !slices.Contains([]string{"", "0", "current", "all"}, user) {
		return usagef("--user %s: the only user is 0", user)
	}
	return nil
}

// skipUser takes a --user option off the front of args.
func skipUser(args []string) ([]string, error) {
	if len(args) < 2 || args[0] != "--user" {
		return args, nil
	}
	return args[2:], checkUser(args[1])
}

// options holds those that were given, each with its value if it takes one.
type options map[string]string

func (o options) has(name string) bool {
	_, ok := o[name]
	return ok
}

// parseOptions parts args into options and operands. known lists the options,
// with a colon after each that takes a value. Every command takes --user.
func parseOptions(args []string, known string) (given options, operands []string, err error) {
	names := append(strings.Fields(known), "--user:")
	given = options{}
	for len(args) > 0 {
		var arg string
		arg, args = subcommand(args)
		switch {
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			operands = append(operands, arg)
		case slices.Contains(names, arg):
			given[arg] = ""
		case !slices.Contains(names, arg+":"):
			return nil, nil, usagef("unknown option %s", arg)
		case len(args) == 0:
			return nil, nil, usagef("%s needs a value", arg)
		default:
			given[arg], args = subcommand(args)
		}
	}
	return given, operands, checkUser(given["--user"])
}

// onePackage is parseOptions for a command whose operand is a package.
func onePackage(args []string, known string) (given options, name string, err error) {
	given, operands, err := parseOptions(args, known)
	if err != nil {
		return nil, "", err
	}
	if len(operands) != 1 {
		return nil, "", usageError("name one package")
	}
	return given, operands[0], nil
}
