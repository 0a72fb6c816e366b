// Package servicecmd is /system/bin/service, which lists, checks and calls binder services.
//
//	service list
//	service check activity
//	service call manager 2 s16 activity
package servicecmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

const usage = `Usage: service [-h|-?]
       service list
       service check SERVICE
       service call SERVICE CODE [ARGUMENT]...
Arguments:
   i32 N, i64 N    an integer
   f N, d N        a float or a double
   s16 TEXT        a string
   null            a null binder
   fd FILE         a descriptor that reads FILE
   nfd N           this process's descriptor N
`

// exitFailure is the status that Android's command gives for any failure.
const exitFailure = 10

// Main runs the command. As on Android, `check` succeeds whatever it finds.
func Main(args []string) int {
	var err error
	switch n := len(args); {
	case n == 0 || args[0] == "-h" || args[0] == "-?" || args[0] == "--help":
		fmt.Print(usage)
	case n == 1 && args[0] == "list":
		err = list(os.Stdout)
	case n == 2 && args[0] == "check":
		err = check(os.Stdout, args[1])
	case n >= 3 && args[0] == "call":
		err = call(os.Stdout, args[1], args[2], args[3:])
	default:
		fmt.Fprintf(os.Stderr, "service: cannot make sense of %q\n%s", args, usage)
		return exitFailure
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "service:", err)
		return exitFailure
	}
	return 0
}

func list(w io.Writer) error {
	names, err := servicemanager.List()
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "Found %d services:\n", len(names))
	for i, name := range names {
		var iface binder.Interface
		if service, err := servicemanager.Check(name); err == nil {
			iface, _ = binder.InterfaceOf(service) // one that has just died shows none
		}
		// The service chose this text, so it must not reach a terminal raw.
		quoted := strconv.Quote(string(iface))
		fmt.Fprintf(w, "%d\t%s: [%s]\n", i, name, quoted[1:len(quoted)-1])
	}
	return nil
}

func check(w io.Writer, name string) error {
	_, err := servicemanager.Check(name)
	switch {
	case err == nil:
		fmt.Fprintf(w, "Service %s: found\n", name)
	case errors.Is(err, servicemanager.ErrNotFound):
		fmt.Fprintf(w, "Service %s: not found\n", name)
	default:
		return err
	}
	return nil
}

func call(w io.Writer, name, codeText string, args []string) error {
	code, err := strconv.ParseUint(codeText, 0, 32)
	if err != nil {
		return fmt.Errorf("the code %q is not a number; an interface's methods count from 1", codeText)
	}
	service, err := servicemanager.Check(name)
	if errors.Is(err, servicemanager.ErrNotFound) {
		return fmt.Errorf("no service is named %q; see `service list`", name)
	} else if err != nil {
		return err
	}
	iface, err := binder.InterfaceOf(service)
	if err != nil {
		return err
	}
	var data binder.Parcel
	data.WriteInterfaceToken(iface)
	if err := writeArguments(&data, args); err != nil {
		return err
	}
	reply, err := service.Transact(uint32(code), &data, 0)
	if err != nil {
		return fmt.Errorf("call %s %d: %w", name, code, err)
	}
	fmt.Fprintf(w, "Result: Parcel(%s)\n", hexDump(reply.Bytes()))
	return nil
}
