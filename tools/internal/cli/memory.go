package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
)

// The limits of --memory, in MiB.
const (
	leastMemory = 128
	mostMemory  = 64 << 10
)

// A memorySize is a flag that holds a machine's memory in MiB, or 0 if it is not given.
type memorySize int

func (m *memorySize) String() string { return strconv.Itoa(int(*m)) }
func (m *memorySize) Type() string   { return "int" }

func (m *memorySize) Set(value string) error {
	mib, err := strconv.Atoi(value)
	if err != nil || mib < leastMemory || mib > mostMemory {
		return fmt.Errorf("want a number of MiB from %d to %d, such as 4096", leastMemory, mostMemory)
	}
	*m = memorySize(mib)
	return nil
}

// registerMemory adds --memory. Its help names byDefault as the size for a target that states none.
func (f *requestFlags) registerMemory(cmd *cobra.Command, byDefault string) {
	cmd.Flags().Var((*memorySize)(&f.Machine.Memory), "memory", "give the guest `MIB` of memory (default: the target's, or "+byDefault+")")
}
