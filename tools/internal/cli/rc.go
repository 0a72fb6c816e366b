package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/initlang/checker"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

func newRCCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rc",
		Short: "Read, check and dry-run init scripts",
		Example: `  zygoboot rc check device/conf
  zygoboot rc plan --rc myservice.rc
  zygoboot rc dump init.rc`,
		Args: cobra.NoArgs, // so that a mistyped verb fails
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newRCDumpCommand(), newRCCheckCommand(), newRCPlanCommand())
	return cmd
}

func newRCDumpCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "dump FILE",
		Short: "Print a script's imports, actions and services as JSON",
		Long: `Print a script's imports, actions and services as JSON, in file order, with
nothing expanded, merged or judged. FILE may be - for standard input.`,
		Example: `  zygoboot rc dump init.rc | jq -r '.services[].name'`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := readScript(cmd.InOrStdin(), args[0])
			if err != nil {
				return err
			}
			sections, problems := syntax.Parse(args[0], data)
			if err := printProblems(cmd.ErrOrStderr(), problems); err != nil {
				return err
			}
			out := json.NewEncoder(cmd.OutOrStdout())
			out.SetEscapeHTML(false)
			return out.Encode(newScriptDump(sections))
		},
	}
}

// readScript reads one byte past the limit, for the parser to refuse.
func readScript(stdin io.Reader, name string) ([]byte, error) {
	if name != "-" {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		stdin = f
	}
	return io.ReadAll(io.LimitReader(stdin, rootfs.MaxFileSize+1))
}

type scriptDump struct {
	Imports  []string      `json:"imports"`
	Actions  []actionDump  `json:"actions"`
	Services []serviceDump `json:"services"`
}

type actionDump struct {
	Triggers []string   `json:"triggers"`
	Commands [][]string `json:"commands"`
}

type serviceDump struct {
	Name    string     `json:"name"`
	Args    []string   `json:"args"`
	Options [][]string `json:"options"`
}

// newScriptDump makes every list empty rather than nil, so that none is null in JSON.
func newScriptDump(sections []syntax.Section) scriptDump {
	dump := scriptDump{[]string{}, []actionDump{}, []serviceDump{}}
	for _, section := range sections {
		args, body := append([]string{}, section.Args...), [][]string{}
		for _, s := range section.Body {
			body = append(body, s.Words())
		}
		switch section.Keyword {
		case "import":
			dump.Imports = append(dump.Imports, args...)
		case "on":
			dump.Actions = append(dump.Actions, actionDump{slices.DeleteFunc(args, func(w string) bool { return w == "&&" }), body})
		case "service":
			name := args[:min(1, len(args))]
			dump.Services = append(dump.Services, serviceDump{strings.Join(name, ""), args[len(name):], body})
		}
	}
	return dump
}

func newRCCheckCommand() *cobra.Command {
	var pairs []string
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Find mistakes in init scripts, ueventd rules, fstabs and property files",
		Long: `Print file:line: message for each problem in the given files, in the *.rc, *.prop
and fstab files below the given folders, and in the scripts that those import.
An extracted firmware is checked as it would boot. The exit status is 1 if any
problem is an error.`,
		Example: `  zygoboot rc check myservice.rc
  zygoboot rc check device/google/gs101/conf
  zygoboot rc check firmware-dump --prop ro.hardware=bonito`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			props, err := parsePairs("--prop", pairs)
			if err != nil {
				return err
			}
			problems, loose, err := checkFirmwares(cmd.ErrOrStderr(), args, props)
			if err != nil {
				return err
			}
			names, display, err := hostNames(loose)
			if err != nil {
				return err
			}
			problems = append(problems, checker.Files(os.DirFS("/"), names, display, checkout.Stock())...)
			return printProblems(cmd.OutOrStdout(), problems)
		},
	}
	cmd.Flags().StringArrayVar(&pairs, "prop", nil, "set a property for a firmware's boot, as `NAME=VALUE`")
	return cmd
}

// hostNames turns paths into names below /, and returns the way back to the user's spelling.
func hostNames(paths []string) (names []string, display func(string) string, err error) {
	workdir, err := os.Getwd()
	if err != nil {
		return nil, nil, err
	}
	typed := map[string]string{}
	for _, p := range paths {
		if p == "" {
			return nil, nil, errors.New("an empty path names no file")
		}
		abs := filepath.Clean(p)
		if !filepath.IsAbs(p) {
			abs = filepath.Join(workdir, p)
		}
		name := filepath.Join(".", abs)
		names, typed[name] = append(names, name), p
	}
	return names, func(name string) string {
		if p, ok := typed[name]; ok {
			return p
		}
		if relative, err := filepath.Rel(workdir, "/"+name); err == nil && !filepath.IsAbs(paths[0]) {
			return relative
		}
		return "/" + name
	}, nil
}

// printProblems ends the command with status 1 if any of them is an error.
func printProblems(w io.Writer, problems rc.Problems) error {
	out := bufio.NewWriter(w)
	for _, p := range problems {
		fmt.Fprintln(out, p)
	}
	if err := out.Flush(); err != nil || problems.Err() == nil {
		return err
	}
	return exitError{status: 1}
}
