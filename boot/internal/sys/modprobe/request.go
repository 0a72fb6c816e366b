package modprobe

import (
	"errors"
	"fmt"
	"strings"
)

const usage = `usage: modprobe [OPTION...] MODULE [PARAMETER=VALUE...]
       modprobe [OPTION...] -a MODULE...
       modprobe [OPTION...] --all=FILE
  -a, --all[=FILE]     load every module named, or listed in FILE
  -b, --use-blocklist  leave out those in modules.blocklist
  -d, --dirname DIR    look in DIR, not in /lib/modules; may be repeated
  -D, --show-depends   print what each module needs
  -l, --list           print the modules that match a pattern
  -q, --quiet          print no errors
  -r, --remove         unload
  -s, --syslog         write errors to the kernel's log too
  -v, --verbose        has no effect
`

// A request is modprobe's command line.
type request struct {
	mode                        byte // 'D', 'h', 'l' or 'r'; 0 to load
	list                        string
	dirs, names, options        []string
	useBlocklist, quiet, syslog bool
}

func parseRequest(args []string) (r request, err error) {
	for len(args) > 0 && err == nil {
		arg := args[0]
		args = args[1:]
		switch {
		case arg == "--":
			r.addOperands(args...)
			args = nil
		case len(arg) < 2 || arg[0] != '-':
			r.addOperands(arg)
		default:
			args, err = r.parseLetters(asLetters(arg), args)
		}
	}
	switch {
	case err != nil, r.mode == 'h':
	case r.mode == 'l' && len(r.names) == 0:
		r.names = []string{"*"}
	case len(r.names) == 0 && r.list == "":
		err = errors.New("no module is named")
	case len(r.options) > 0 && (len(r.names) > 1 || r.list != ""):
		err = errors.New("parameters are for one module")
	}
	return r, err
}

func (r *request) addOperands(words ...string) {
	for _, word := range words {
		// The first may be a device's alias, which can hold "=".
		if strings.Contains(word, "=") && len(r.names) > 0 {
			r.options = append(r.options, word)
		} else {
			r.names = append(r.names, word)
		}
	}
}

// asLetters turns -bd into bd, and --dirname=DIR into dDIR.
func asLetters(arg string) string {
	name, value, _ := strings.Cut(arg, "=")
	letter := map[string]string{
		"--all": "a", "--use-blocklist": "b", "--dirname": "d", "--show-depends": "D", "--help": "h",
		"--list": "l", "--quiet": "q", "--remove": "r", "--syslog": "s", "--verbose": "v",
	}[name]
	switch {
	case letter == "":
		return arg[1:]
	case letter == "a" && value != "" && !strings.Contains(value, "/"):
		return "a./" + value
	}
	return letter + value
}

// parseLetters returns the arguments that it has not used.
func (r *request) parseLetters(letters string, args []string) ([]string, error) {
	for i := range len(letters) {
		switch letter, rest := letters[i], letters[i+1:]; letter {
		case 'a':
			// Up to Android 13 it took no file, and so other letters may follow.
			if strings.HasPrefix(rest, "/") || strings.HasPrefix(rest, ".") {
				r.list = rest
				return args, nil
			}
		case 'd':
			if rest == "" && len(args) == 0 {
				return nil, errors.New("-d needs a folder")
			}
			if rest == "" {
				rest, args = args[0], args[1:]
			}
			r.dirs = append(r.dirs, rest)
			return args, nil
		case 'D', 'h', 'l', 'r':
			if r.mode != 0 && r.mode != letter {
				return nil, fmt.Errorf("-%c and -%c exclude each other", r.mode, letter)
			}
			r.mode = letter
		case 'b':
			r.useBlocklist = true
		case 'q':
			r.quiet = true
		case 's':
			r.syslog = true
		case 'v':
		default:
			return nil, fmt.Errorf("unknown option in -%s", letters)
		}
	}
	return args, nil
}
