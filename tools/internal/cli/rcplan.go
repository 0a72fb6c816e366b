package cli

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/internal/initlang/bootplan"
	"github.com/zygoboot/zygoboot/rc"
)

func newRCPlanCommand() *cobra.Command {
	var flags requestFlags
	cmd := &cobra.Command{
		Use:   "plan [TARGET]",
		Short: "Show what a boot would run and start, in order, without booting",
		Long: `Run a target's scripts through init's own trigger queue, and print each action,
its commands and the services that they start. The last lines say whether the
boot would complete, or where it would block. Nothing is compiled or fetched.`,
		Example: `  zygoboot rc plan
  zygoboot rc plan --prop ro.zygote=zygote32 --rc myservice.rc
  zygoboot rc plan --rc-root aosp/system/core/rootdir --stand-ins`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, t, err := flags.resolve(cmd, args)
			if err != nil {
				return err
			}
			root, err := r.Files(cmd.Context(), t)
			if err != nil {
				return err
			}
			props, problems := rc.BootProperties(root, t.KernelCmdline())
			plan, err := bootplan.Plan(root, props)
			if err != nil {
				return err
			}
			// init logs these and boots on, so the plan stands.
			for _, p := range slices.Concat(problems, plan.Problems) {
				fmt.Fprintln(cmd.ErrOrStderr(), p)
			}
			out := bufio.NewWriter(cmd.OutOrStdout())
			printPlanSteps(out, plan)
			printPlanOutcome(out, plan)
			return out.Flush()
		},
	}
	flags.registerBoot(cmd)
	return cmd
}

func printPlanSteps(w io.Writer, plan *bootplan.BootPlan) {
	steps := plan.Steps
	if plan.Endless {
		steps = steps[:min(len(steps), 2000)]
	}
	for _, step := range steps {
		if step.First {
			trigger := strconv.Quote(step.Action.Trigger())
			fmt.Fprintf(w, "on %s  # %s\n", trigger[1:len(trigger)-1], step.Action.Pos)
		}
		fmt.Fprintf(w, "    %s\n", step.Command)
		for _, s := range step.Started {
			fmt.Fprintf(w, "        -> starts %s: %s\n", s.Name, rc.Statement{Keyword: s.Args[0], Args: s.Args[1:]})
		}
		for _, note := range step.Notes {
			fmt.Fprintf(w, "        -> %s\n", note)
		}
	}
}

func printPlanOutcome(w io.Writer, plan *bootplan.BootPlan) {
	fmt.Fprintln(w)
	for _, step := range plan.Passed {
		fmt.Fprintf(w, "init would pass the wait at %s: %s\n", step.Command.Pos, step.Command)
	}
	switch {
	case len(plan.Blocks) > 0:
		lead := "The boot would block at"
		for _, step := range plan.Blocks {
			fmt.Fprintf(w, "%s %s: %s\n", lead, step.Command.Pos, step.Command)
			lead = "  and after that at"
		}
		if slices.ContainsFunc(plan.Blocks, func(step bootplan.PlannedStep) bool { return step.Command.Keyword == "wait_for_prop" }) {
			fmt.Fprintln(w, "If a program of yours sets such a property, or to go on without one, give it with --prop NAME=VALUE.")
		}
	case plan.Endless:
		last := plan.Steps[len(plan.Steps)-1]
		fmt.Fprintf(w, "Actions would keep triggering each other until init cuts them off, among them the one at %s.\n", last.Action.Pos)
	case plan.Completes:
		for _, s := range plan.Forgotten {
			fmt.Fprintf(w, "The service %s (%s) would not run: no command asks for it or its class %q.\n", s.Name, s.Pos, s.Classes[0])
		}
		fmt.Fprintln(w, "The boot would reach sys.boot_completed=1.")
	default:
		fmt.Fprintf(w, "The boot would not complete: %s.\n", plan.Reason)
	}
}
