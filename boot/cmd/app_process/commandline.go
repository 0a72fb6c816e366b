package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygote"
)

type commandLine struct {
	classPath   string
	memoryLimit int64
	niceName    string

	zygote       bool
	abiListGiven bool
	zygote.Config

	application bool
	class       string
	args        []string
}

func parseCommandLine(args []string) (commandLine, error) {
	cmd := commandLine{Config: zygote.Config{Socket: zygotewire.PrimarySocket}}
	args, err := cmd.parseRuntimeOptions(args)
	if err != nil {
		return cmd, err
	}
	if len(args) > 0 {
		args = args[1:] // the parent folder, which Android too ignores
	}
	for ; len(args) > 0 && strings.HasPrefix(args[0], "--"); args = args[1:] {
		if err := cmd.parseOption(args[0]); err != nil {
			return cmd, err
		}
	}
	if len(args) > 0 {
		cmd.class, cmd.args = args[0], args[1:]
	}
	switch {
	case !cmd.zygote && cmd.class == "":
		return cmd, errors.New("no class name or --zygote supplied")
	case cmd.zygote && len(args) > 0:
		return cmd, fmt.Errorf("a zygote takes no class name, but %q follows its options", args[0])
	}
	return cmd, nil
}

// parseRuntimeOptions takes everything up to "--" or the first word with no
// dash. Options that only a Java virtual machine could obey have no effect.
func (cmd *commandLine) parseRuntimeOptions(args []string) (rest []string, err error) {
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		option, words := args[0], 1
		switch {
		case option == "--":
			return args[1:], nil
		case option == "-cp" || option == "-classpath":
			if words = 2; len(args) < words {
				return nil, fmt.Errorf("%s needs a path", option)
			}
			cmd.classPath = args[1]
		case strings.HasPrefix(option, "-Xmx"):
			if cmd.memoryLimit, err = parseSize(option[len("-Xmx"):]); err != nil {
				return nil, fmt.Errorf("%s: %w", option, err)
			}
		case strings.HasPrefix(option, "-Xspawn:"):
			cmd.Spawn = option[len("-Xspawn:"):]
		}
		cmd.RuntimeOptions, args = append(cmd.RuntimeOptions, args[:words]...), args[words:]
	}
	return args, nil
}

func (cmd *commandLine) parseOption(arg string) error {
	name, value, hasValue := strings.Cut(arg, "=")
	if hasValue {
		name += "="
	}
	switch name {
	case "--zygote":
		cmd.zygote = true
	case "--start-system-server":
		cmd.StartSystemServer = true
	case "--enable-lazy-preload":
		cmd.LazyPreload = true
	case "--application":
		cmd.application = true
	case "--nice-name=":
		cmd.niceName = value
	case "--socket-name=":
		cmd.Socket = value
	case "--abi-list=":
		cmd.ABIList, cmd.abiListGiven = value, true
	default:
		return fmt.Errorf("unknown option %q", arg)
	}
	return nil
}

// parseSize reads a number of bytes with an optional k, m or g.
func parseSize(s string) (int64, error) {
	shift := 0
	if i := strings.IndexAny(s, "kKmMgG"); i >= 0 && i == len(s)-1 {
		shift = 10 * (1 + strings.IndexByte("kKmMgG", s[i])/2)
		s = s[:i]
	}
	n, err := strconv.ParseInt(s, 10, 64)
	if err != nil || n <= 0 || n > math.MaxInt64>>shift {
		return 0, errors.New("want a size such as 64m")
	}
	return n << shift, nil
}
