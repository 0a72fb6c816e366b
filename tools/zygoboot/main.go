// Command zygoboot builds Android-style systems from Go source and boots them.
package main

import (
	"os"

	"github.com/zygoboot/zygoboot/tools/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
