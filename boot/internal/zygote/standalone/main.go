package standalone

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	_ "github.com/zygoboot/zygoboot/boot/app" // registers android.app.ActivityThread
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
)

// Main runs the app that [Exec] named, or writes its declaration, and exits.
func Main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func run() error {
	if len(os.Args) != 2 {
		return errors.New("only the activity manager can start an app; use `am start`")
	}
	zygotechild.ClaimArguments()
	name, task := os.Args[0], os.Args[1]
	zygotechild.SetName(name)
	class.Spawned = strings.HasPrefix(task, aidl.SeqArgument)
	return perform(name, task, nil)
}

// perform runs an app that has been initialized, or writes its declaration after a preface.
func perform(name, task string, preface []byte) error {
	if number, ok := strings.CutPrefix(task, aidl.DescribeArgument+"="); ok {
		fd, err := strconv.Atoi(number)
		if err != nil {
			return err
		}
		return describe(name, preface, os.NewFile(uintptr(fd), "declaration"))
	}
	main, err := class.Lookup(aidl.ActivityThreadClass)
	if err != nil {
		return err
	}
	return main([]string{task})
}

// describe writes the declaration of an app that this program links.
func describe(name string, preface []byte, to *os.File) error {
	pkg, err := packages.Linked(name)
	if err != nil {
		return err
	}
	_, err = to.Write(append(preface, pkg.Declaration()...))
	return err
}
