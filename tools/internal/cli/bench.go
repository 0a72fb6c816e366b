package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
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

type benchFlags struct {
	requestFlags
	options       bench.Options
	wall          bool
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

The exit status suits git bisect run: 0 for a pass, 1 for a regression or a
budget exceeded, and 125 if there is no verdict, because the target could not
be built or booted or the baseline is not comparable.`,
		Example: `  zygoboot bench --json good.json
  zygoboot bench --baseline good.json --html boot.html
  zygoboot bench qemu-arm64 --prop ro.zygote=zygote64 --wall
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
	r, t, err := f.resolve(cmd, args)
	if err != nil {
		return result, err
	}
	f.options.Overlay = r.Machine.Overlay
	gate.Budgets, err = bench.Budgets(t)
	if err := errors.Join(err, qemuhost.Check(t)); err != nil {
		return result, err
	}
	image, err := r.Build(cmd.Context(), t)
	if err != nil {
		return result, err
	}
	report, err := bench.Measure(r.WithProgress(cmd.Context()), image, f.options)
	if err != nil {
		return result, err
	}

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

// check finds what it can of a run's mistakes before the slow part, and returns its gate.
func (f *benchFlags) check(cmd *cobra.Command, args []string) (gate bench.Gate, err error) {
	number, isPercent := strings.CutSuffix(f.maxRegression, "%")
	percent, err := strconv.ParseFloat(number, 64)
	switch inRange := percent >= 0 && percent <= 1e6; {
	case len(args) > 1:
		return gate, fmt.Errorf("bench takes one target, not %q", args)
	case err != nil || !inRange || !isPercent && percent != 0:
		return gate, fmt.Errorf("--max-regression %q: want a percentage with its sign, such as 2%%", f.maxRegression)
	case f.options.Runs < 1 || f.options.Runs > 1000:
		return gate, fmt.Errorf("--runs %d: want from 1 to 1000", f.options.Runs)
	case f.options.Timeout <= 0:
		return gate, fmt.Errorf("--timeout %v: want a time above zero, such as 10m", f.options.Timeout)
	}
	gate.MaxRegression = percent / 100
	if cmd.Flag("baseline").Changed {
		if gate.Baseline, err = bench.ReadReport(f.baseline); err != nil {
			return gate, fmt.Errorf("--baseline: %w", err)
		}
	}
	return gate, nil
}
