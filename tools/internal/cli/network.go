package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

// registerNetwork adds the flags that let connections in and out of the guest.
func (f *requestFlags) registerNetwork(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(portPairs{list: &f.Machine.Forwards}, "forward", "let a TCP port of the host's 127.0.0.1 reach one of the guest's, as `HOST[:GUEST]`")
	flags.Var(portPairs{list: &f.Machine.Reverses, guestFirst: true}, "reverse", "let a TCP port of the guest's 127.0.0.1 reach one of the host's, as `GUEST[:HOST]`")
	flags.Func("net", "with `MODE` nat, give the guest a way out, with DNS", func(mode string) error {
		if mode != "nat" {
			return errors.New("want nat; without the flag nothing leaves the guest")
		}
		f.Machine.NAT = true
		return nil
	})
}

// portPairs is a flag that may be repeated.
type portPairs struct {
	list       *[]qemu.PortPair
	guestFirst bool
}

func (p portPairs) String() string { return "" }
func (p portPairs) Type() string   { return "stringArray" }

func (p portPairs) Set(value string) error {
	from, to, isPair := strings.Cut(value, ":")
	if !isPair {
		to = from
	}
	if p.guestFirst {
		from, to = to, from
	}
	host, errHost := strconv.ParseUint(from, 10, 16)
	guest, errGuest := strconv.ParseUint(to, 10, 16)
	if errHost != nil || errGuest != nil || host == 0 || guest == 0 {
		return errors.New("want a port from 1 to 65535, or two with a colon between them")
	}
	*p.list = append(*p.list, qemu.PortPair{Host: int(host), Guest: int(guest)})
	return nil
}
