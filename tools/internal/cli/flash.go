package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/tools/flash"
	"github.com/zygoboot/zygoboot/tools/internal/fastboot"
)

type flashFlags struct {
	requestFlags
	yes, keepData, fastboot, boot bool
}

func newFlashCommand() *cobra.Command {
	var f flashFlags
	cmd := &cobra.Command{
		Use:   "flash TARGET DEST",
		Short: "Write a board's image to a card, disk or file, or send it through fastboot",
		Long: `Write out/TARGET/disk.img to DEST: a whole disk or a regular file. flash does not
build, and refuses an image that is out of date or damaged. It shows what DEST
is and asks first, refuses one that is in use or too small, and reads back all
that it wrote.

With --fastboot it sends the boot images instead. DEST is then a serial number
or tcp:HOST:PORT, and may be left out if only one device is on USB.`,
		Example: `  zygoboot flash rpi4 /dev/mmcblk0
  zygoboot flash rpi4 /dev/mmcblk0 --keep-data
  zygoboot flash generic-x86_64 vm.img --yes
  zygoboot flash phone --fastboot --boot`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			target, dest := args[0], strings.Join(args[1:], "")
			switch {
			case f.fastboot || f.boot:
				if len(args) > 1 && (dest == "" || strings.HasPrefix(dest, "/")) {
					return fmt.Errorf("with --fastboot, DEST is a serial number or tcp:HOST:PORT, not %q", dest)
				}
				return f.send(cmd, target, dest)
			case dest == "":
				return errors.New("name the disk or file to write, as in `zygoboot flash rpi4 /dev/mmcblk0`; `lsblk` lists the disks")
			}
			return f.write(cmd, target, dest)
		},
	}
	f.registerTarget(cmd)
	cmd.Flag("out").Usage = "take the images from `DIR`/TARGET"
	cmd.Flags().BoolVarP(&f.yes, "yes", "y", false, "do not ask")
	cmd.Flags().BoolVar(&f.keepData, "keep-data", false, "leave the /data partition of DEST as it is")
	cmd.Flags().BoolVar(&f.fastboot, "fastboot", false, "flash boot.img, a vendor_boot.img that has a device tree and any vbmeta.img, with the fastboot client")
	cmd.Flags().BoolVar(&f.boot, "boot", false, "with fastboot, boot boot.img once and flash nothing")
	return cmd
}

// A source is images of the last build that have been found whole and up to date.
type source struct {
	dir string
	// recheck refuses images that have changed since, as they may while the user reads the question.
	recheck func() error
}

// source checks the named image of a target, and those of the others that the build has. flash does
// not build: it often runs under sudo, which would leave root's files in the user's folders.
func (f *flashFlags) source(cmd *cobra.Command, target, destFile, name string, others ...string) (source, error) {
	r, err := f.request(cmd, []string{target})
	if err != nil {
		return source{}, err
	}
	path := filepath.Join(f.Out, target, name)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return source{}, f.explainAbsent(cmd, target, path)
	}
	build, err := r.Built(cmd.Context(), guard.File{Role: "flashing", Path: destFile})
	if err != nil {
		return source{}, err
	}
	names := []string{name}
	for _, other := range others {
		if build.Has(other) {
			names = append(names, other)
		}
	}
	check := func() error { return r.AdviseBuild(build.CheckWhole(names...)) }
	return source{build.Dir, check}, check()
}

func (f *flashFlags) explainAbsent(cmd *cobra.Command, target, path string) error {
	_, t, err := f.resolve(cmd, []string{target})
	switch {
	case err != nil:
		return err
	case filepath.Base(path) == "disk.img" && t.Board == nil:
		return fmt.Errorf("%s has no board block, and so no disk image; `zygoboot targets` lists the boards", target)
	}
	return fmt.Errorf("there is no %s; `zygoboot build %s` makes it", path, target)
}

func (f *flashFlags) write(cmd *cobra.Command, target, dest string) error {
	from, err := f.source(cmd, target, dest, "disk.img")
	if err != nil {
		return err
	}
	image := filepath.Join(from.dir, "disk.img")
	meter := newMeter(cmd.ErrOrStderr())
	job, err := flash.Prepare(image, dest, flash.Options{KeepData: f.keepData, Progress: meter.show})
	if err != nil {
		return err
	}
	defer job.Close()
	loss := "All that it holds will be lost."
	if f.keepData {
		loss = "Its /data is kept, and the rest replaced."
	}
	if err := f.confirm(cmd, fmt.Sprintf("%s goes to %v.\n%s", image, job.Destination, loss)); err != nil {
		return err
	}
	if err := from.recheck(); err != nil {
		return err
	}
	err = job.Run(cmd.Context())
	if meter.end(); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is written, synced and verified\n", dest)
	return err
}

func (f *flashFlags) send(cmd *cobra.Command, target, serial string) error {
	from, err := f.source(cmd, target, "", "boot.img", "vendor_boot.img", "vbmeta.img")
	if err != nil {
		return err
	}
	dir := from.dir
	plan, err := fastboot.NewPlan(dir)
	if err != nil {
		return err
	}
	device := fastboot.Device{Serial: serial, Output: cmd.ErrOrStderr()}
	product, err := device.Product(cmd.Context())
	if err != nil {
		return err
	}
	if f.boot {
		if err := from.recheck(); err != nil {
			return err
		}
		return device.Boot(cmd.Context(), dir)
	}
	if plan.Warning != "" {
		warn(cmd, plan.Warning)
	}
	question := fmt.Sprintf("The images in %s go to %s (product %q).\nThey replace its %s.",
		dir, cmp.Or(serial, "the device on USB"), product, strings.Join(plan.Partitions, " and "))
	if err := f.confirm(cmd, question); err != nil {
		return err
	}
	if err := from.recheck(); err != nil {
		return err
	}
	return device.Flash(cmd.Context(), dir)
}

// confirm shows the plan, and unless --yes was given, asks.
func (f *flashFlags) confirm(cmd *cobra.Command, plan string) error {
	if f.yes {
		fmt.Fprintln(cmd.ErrOrStderr(), plan)
		return nil
	}
	fmt.Fprint(cmd.ErrOrStderr(), plan, " Go on? [y/N] ")
	answers := make(chan string, 1)
	go func() { // a read of standard input cannot be interrupted, and Ctrl-C must work
		line, _ := bufio.NewReader(io.LimitReader(cmd.InOrStdin(), 1<<10)).ReadString('\n')
		answers <- line
	}()
	var answer string
	select {
	case answer = <-answers:
	case <-cmd.Context().Done():
	}
	if !strings.HasSuffix(answer, "\n") {
		fmt.Fprintln(cmd.ErrOrStderr())
	}
	if answer = strings.ToLower(strings.TrimSpace(answer)); answer != "y" && answer != "yes" {
		return errors.New("not confirmed, so nothing was written; in a script, pass --yes")
	}
	return context.Cause(cmd.Context())
}

// A meter shows progress: as a live line on a terminal, and elsewhere as a line for each quarter.
type meter struct {
	w       io.Writer
	live    bool
	last    string
	midLine bool
}

func newMeter(w io.Writer) *meter {
	f, ok := w.(*os.File)
	return &meter{w: w, live: ok && term.IsTerminal(int(f.Fd()))}
}

func (m *meter) show(stage flash.Stage, done, total int64) {
	percent := 100 * done / total
	if !m.live {
		percent -= percent % 25
	}
	line := fmt.Sprintf("%-9s %3d%% of %s", stage, percent, flash.FormatSize(total))
	if line == m.last {
		return
	}
	if m.last, m.midLine = line, true; m.live {
		line = "\r" + line
	}
	if fmt.Fprint(m.w, line); !m.live || done == total {
		m.end()
	}
}

func (m *meter) end() {
	if m.midLine {
		fmt.Fprintln(m.w)
	}
	m.midLine = false
}
