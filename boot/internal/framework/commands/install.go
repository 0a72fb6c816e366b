package commands

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

func install(out io.Writer, args []string) error {
	// Replacing is the default, as on Android. The options after -S are about what no app of ours has.
	given, files, err := parseOptions(args, "-r -R -S: -d -f -g -t -i: --install-reason:")
	if err != nil {
		return err
	}
	var file *os.File
	switch {
	case len(files) == 1 && files[0] != "-":
		file, err = os.Open(files[0])
	case len(files) == 1 || len(files) == 0 && given.has("-S"):
		file, err = spool(os.Stdin, given["-S"])
	default:
		return usageError("install takes one file")
	}
	if err != nil {
		return err
	}
	defer file.Close()
	return change(out, func(packages aidl.PackageManager) error { return packages.Install(file, !given.has("-R")) })
}

// spool copies a stream into a file, since a zip is read from its end. With no size it takes all.
func spool(stream io.Reader, size string) (*os.File, error) {
	if size != "" {
		n, err := strconv.ParseInt(size, 10, 64)
		if err != nil || n <= 0 {
			return nil, usagef("-S %q is not a number of bytes", size)
		}
		stream = io.LimitReader(stream, n)
	}
	fd, err := unix.MemfdCreate("apk", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), "apk")
	if _, err := io.Copy(file, stream); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func uninstall(out io.Writer, args []string) error {
	given, name, err := onePackage(args, "-k")
	if err != nil {
		return err
	}
	return change(out, func(packages aidl.PackageManager) error { return packages.Uninstall(name, given.has("-k")) })
}

func clearData(out io.Writer, args []string) error {
	_, name, err := onePackage(args, "")
	if err != nil {
		return err
	}
	return change(out, func(packages aidl.PackageManager) error { return packages.ClearData(name) })
}

// change prints the one line, on standard output, that adb and its libraries look for.
func change(out io.Writer, request func(aidl.PackageManager) error) error {
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return err
	}
	err = request(packages)
	if refusal, ok := errors.AsType[*binder.Exception](err); ok {
		fmt.Fprintf(out, "Failure [%s]\n", strings.ReplaceAll(refusal.Message, "\n", "; "))
		return errReported
	}
	if err == nil {
		fmt.Fprintln(out, "Success")
	}
	return err
}
