package standalone

import (
	"errors"
	"os"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

// DescribeLinked is [aidl.DescribeClass].
func DescribeLinked(args []string) error {
	if len(args) != 1 {
		return errors.New("only system_server runs this class")
	}
	return describe(args[0], os.Stdin)
}

// describe writes the declaration of an app that this program links.
func describe(name string, to *os.File) error {
	pkg, err := packages.Linked(name)
	if err != nil {
		return err
	}
	_, err = to.Write(pkg.Declaration())
	return err
}
