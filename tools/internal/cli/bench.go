package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/internal/adbclient"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// benchOutputs are the files that bench can write, each under a flag of its name.
var benchOutputs = []struct {
	flag, usage string
	write       func(bench.Result, io.Writer) error
}{
	{"json", "write the report, which can be a later run's baseline, to `FILE`", func(r bench.Result, w io.Writer) error { return r.Report.WriteJSON(w) }},
	{"html", "write a page with the boot's timeline to `FILE`", func(r bench.Result, w io.Writer) error { return r.Document().WriteHTML(w) }},
	{"markdown", "write a summary for a CI job to `FILE`", func(r bench.Result, w io.Writer) error { return r.Document().WriteMarkdown(w) }},
	{"junit", "write the checks as JUnit XML to `FILE`", func(r bench.Result, w io.Writer) error { return r.Document().WriteJUnit(w) }},
	{"trace", "write a trace that Perfetto opens to `FILE`", func(r bench.Result, w io.Writer) error { return r.Document().WriteTrace(w) }},
}

// bootChanges are the flags that change what is booted.
var bootChanges = []string{"android", "file", "prop", "rc", "rc-root", "selinux", "sepolicy", "stand-ins"}

type benchFlags struct {
	requestFlags
	options       bench.Options
	wall          bool
	device        string
	baseline      string
	maxRegression string
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench [TARGET]",
		Short: "Measure a boot, and fail if it has become slower",
		Long: `Boot a target on QEMU's instruction clock, which a busy host does not disturb,
and report the time of every phase and step, memory, and image sizes.
With --device, reboot a running board through adb and measure it in real time.

The exit status suits git bisect run: 0 for a pass, 1 for a regression or a
budget exceeded, and 125 if there is no verdict, because the target could not
be built or booted or the baseline is not comparable.`,
		Example: `  zygoboot bench --json good.json
  zygoboot bench --baseline good.json --html boot.html
  zygoboot bench qemu-arm64 --prop ro.zygote=zygote64 --wall
  zygoboot bench --until vendor.gateway.ready=1
  zygoboot bench my-board --device 192.168.1.23:5555
  git bisect run zygoboot bench --baseline /tmp/good.json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := f.run(cmd, args)
			switch {
			case cmd.Context().Err() != nil:
				return signalled(cmd.Context())
			case err != nil:
				return exitError{statusNoBoot, err}
			case result.Failed():
				return exitError{status: 1}
			case result.Incomparable != nil:
				return exitError{statusNoBoot, result.Incomparable}
			}
			return nil
		},
	}
	// A mistyped flag must not tell git bisect that a commit is bad.
	cmd.SetFlagErrorFunc(withStatusNoBoot)
	f.registerBoot(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.baseline, "baseline", "", "compare with the report in `FILE`, from an earlier --json")
	flags.StringVar(&f.maxRegression, "max-regression", "2%", "fail if the kernel, userspace or a large phase grows by more than `PERCENT`")
	flags.BoolVar(&f.wall, "wall", false, "measure real time over several runs, and show its spread")
	flags.StringVar(&f.options.Until, "until", "", "go on until a property has a value, as `NAME=VALUE`; by default the target's ready")
	flags.StringVar(&f.device, "device", "", "reboot and measure the running board that adb knows as `SERIAL`, such as HOST:PORT")
	flags.IntVar(&f.options.Runs, "runs", bench.DefaultRuns, "boot `N` times, and take the fastest, or with --wall the median")
	flags.DurationVar(&f.options.Timeout, "timeout", bench.DefaultTimeout, "give up on a boot after this much real time")
	for _, output := range benchOutputs {
		flags.String(output.flag, "", output.usage)
	}
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command, args []string) (result bench.Result, err error) {
	gate, err := f.check(cmd, args)
	if err != nil {
		return result, err
	}
	if f.wall {
		f.options.Clock = bench.Wall
	}
	f.Inputs = guard.Files("the baseline", f.baseline)
	for _, output := range benchOutputs {
		f.Outputs = append(f.Outputs, guard.File{Role: "--" + output.flag, Path: cmd.Flag(output.flag).Value.String()})
	}
	commit := provenance.Head(cmd.Context(), ".")
	measure := f.measureInQEMU
	if f.device != "" {
		measure = f.measureDevice
	}
	report, budgets, err := measure(cmd, args)
	if err != nil {
		return result, err
	}
	report.Commit, gate.Budgets = commit, budgets

	// What was measured is written out, whatever else goes wrong.
	result, err = bench.Judge(report, gate)
	err = errors.Join(err, result.WriteText(cmd.OutOrStdout()))
	for _, output := range benchOutputs {
		if path := cmd.Flag(output.flag).Value.String(); path != "" {
			err = errors.Join(err, atomicfile.Write(path, 0o644, func(w *os.File) error { return output.write(result, w) }))
		}
	}
	return result, err
}

func (f *benchFlags) measureInQEMU(cmd *cobra.Command, args []string) (*bench.Report, []bench.Budget, error) {
	r, t, err := f.resolve(cmd, args)
	if err != nil {
		return nil, nil, err
	}
	f.options.Overlay = r.Machine.Overlay
	budgets, err := bench.Budgets(t)
	if err := errors.Join(err, qemuhost.Check(t)); err != nil {
		return nil, nil, err
	}
	image, err := r.Build(cmd.Context(), t)
	if err != nil {
		return nil, nil, err
	}
	report, err := bench.Measure(r.WithProgress(cmd.Context()), image, f.options)
	return report, budgets, err
}

// measureDevice builds nothing. With no target named, it takes the one that the board was built as, if that is defined here.
func (f *benchFlags) measureDevice(cmd *cobra.Command, args []string) (*bench.Report, []bench.Budget, error) {
	if len(args) == 0 {
		name, err := builtAs(cmd.Context(), adbclient.Device{Serial: f.device})
		if err != nil {
			return nil, nil, err
		}
		config, err := f.config(cmd)
		if err != nil {
			return nil, nil, err
		}
		if !slices.Contains(config.Names(), name) {
			return f.measureStranger(cmd, name)
		}
		args = []string{name}
	}
	r, t, err := f.resolve(cmd, args)
	if err != nil {
		return nil, nil, err
	}
	budgets, err := bench.Budgets(t)
	if err != nil {
		return nil, nil, err
	}
	f.options.Until = cmp.Or(f.options.Until, t.Ready)
	report, err := bench.MeasureDevice(r.WithProgress(cmd.Context()), f.device, t.Name, f.options)
	return report, budgets, err
}

// measureStranger measures a board whose target is not defined here.
func (f *benchFlags) measureStranger(cmd *cobra.Command, name string) (*bench.Report, []bench.Budget, error) {
	r, _, err := f.resolve(cmd, nil) // this refuses an output that would replace an input
	if err != nil {
		return nil, nil, err
	}
	report, err := bench.MeasureDevice(r.WithProgress(cmd.Context()), f.device, name, f.options)
	return report, nil, err
}

// builtAs asks a board for the name of its target.
func builtAs(ctx context.Context, board adbclient.Device) (string, error) {
	ctx, cancel := vm.WithLimit(ctx, time.Minute)
	defer cancel()
	if err := board.Connect(ctx); err != nil {
		return "", err
	}
	name, err := board.Shell(ctx, "getprop ro.build.product")
	return strings.TrimSpace(name), err
}

// check finds what it can of a run's mistakes before the slow part, and returns its gate.
func (f *benchFlags) check(cmd *cobra.Command, args []string) (gate bench.Gate, err error) {
	if gate.MaxRegression, err = parseMaxRegression(f.maxRegression); err != nil {
		return gate, err
	}
	if _, err := sysprop.ParseReady(f.options.Until); err != nil {
		return gate, fmt.Errorf("--until: %w", err)
	}
	for _, name := range bootChanges {
		if f.device != "" && cmd.Flags().Changed(name) {
			return gate, fmt.Errorf("--device measures the system that the board already has, so it cannot go with --%s", name)
		}
	}
	switch {
	case len(args) > 1:
		return gate, fmt.Errorf("bench takes one target, not %q", args)
	case cmd.Flags().Changed("until") && f.options.Until == "":
		return gate, errors.New("--until is empty; want NAME=VALUE")
	case cmd.Flags().Changed("device") && f.device == "":
		return gate, errors.New("--device is empty; `adb devices` lists the serials")
	case f.options.Runs < 1 || f.options.Runs > 1000:
		return gate, fmt.Errorf("--runs %d: want from 1 to 1000", f.options.Runs)
	case f.options.Timeout <= 0:
		return gate, fmt.Errorf("--timeout %v: want a time above zero, such as 10m", f.options.Timeout)
	}
	if cmd.Flag("baseline").Changed {
		if gate.Baseline, err = bench.ReadReport(f.baseline); err != nil {
			return gate, fmt.Errorf("--baseline: %w", err)
		}
	}
	return gate, nil
}

// parseMaxRegression returns 0.02 for 2%.
func parseMaxRegression(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(number, 64)
	if inRange := percent >= 0 && percent <= 1e6; err != nil || !inRange || !isPercent && percent != 0 {
		return 0, fmt.Errorf("--max-regression %q: want a percentage with its sign, such as 2%%", text)
	}
	return percent / 100, nil
}
