package commands

import (
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const settingsUsage = `usage: settings get NAMESPACE KEY
       settings put NAMESPACE KEY VALUE
       settings delete NAMESPACE KEY
       settings list NAMESPACE

NAMESPACE is system, secure or global.
`

// Settings reads and writes the system's settings.
func Settings(args []string) int { return run(settings, settingsUsage, args) }

func settings(out io.Writer, args []string) error {
	// Android takes --user on either side of the verb.
	args, err := skipUser(args)
	if err != nil {
		return err
	}
	verb, args := subcommand(args)
	if args, err = skipUser(args); err != nil {
		return err
	}
	count, known := map[string]int{"list": 1, "get": 2, "delete": 2, "put": 3}[verb]
	if !known {
		return unknownCommand(verb)
	}
	if len(args) != count {
		return usagef("wrong number of arguments for %s", verb)
	}
	service, err := aidl.GetSettings()
	if err != nil {
		return err
	}

	namespace := strings.ToLower(args[0])
	switch verb {
	case "list":
		lines, err := service.List(namespace)
		for _, line := range lines {
			fmt.Fprintln(out, line)
		}
		return err
	case "get":
		value, found, err := service.Get(namespace, args[1])
		if err != nil {
			return err
		}
		if !found {
			value = "null"
		}
		fmt.Fprintln(out, value)
		return nil
	case "delete":
		found, err := service.Delete(namespace, args[1])
		if err != nil {
			return err
		}
		rows := 0
		if found {
			rows = 1
		}
		fmt.Fprintf(out, "Deleted %d rows\n", rows)
		return nil
	}
	return service.Put(namespace, args[1], args[2])
}
