// Package shown uses each of the host's Go names that 47a491b's package examples
// show, in the way that they show it. It is compiled and never run.
package shown

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"

	"github.com/zygoboot/zygoboot"
	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/rc/stock"
	"github.com/zygoboot/zygoboot/rc/suggest"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/flash"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// These give their types to the arguments and results below.
var (
	ctx    context.Context
	err    error
	ok     bool
	text   string
	root   fs.FS
	w      io.Writer
	image  *images.Image
	prints fmt.Stringer
)

func _(config *images.Config, target *images.Target) {
	config, err = images.Load(images.LoadOptions{Dir: text})
	target, err = config.Target(text)
	root = zygoboot.GuestSource()
	builder := images.Builder{Source: root}
	image, err = builder.Build(ctx, target)
}

func _(img *bootimg.Image) {
	img, err = bootimg.Open(text)
	img.Cmdline += text
	err = img.WriteFile(text)
	err = img.Close()
}

func _(system initramfs.System, tree initramfs.Tree, programs *initramfs.Programs) {
	tree, err = system.Tree()
	programs, err = system.Compile(ctx, root, text)
	maps.Copy(tree, programs.Tree)
	err = tree.Archive(w)
}

func _(props rc.Properties, config *rc.Config, queue *rc.Queue, step rc.Step) {
	props, _ = rc.BootProperties(root, text)
	text = props.Get(text)
	config, err = rc.Load(root, props.Get)
	queue = rc.NewQueue(config.Actions, props.Get)
	step, ok = queue.Next()
	prints = step.Command
	prints = step.Command.Pos
}

func _(id uint32, words []string) {
	id, ok = aid.Lookup(text)
	text = aid.Name(id)
	text = printable.String(text)
	root = stock.FS
	text = suggest.DidYouMean(text, words)
}

func _(report, baseline *bench.Report, result bench.Result, limit float64) {
	report, err = bench.Measure(ctx, image, bench.Options{})
	result, err = bench.Judge(report, bench.Gate{Baseline: baseline, MaxRegression: limit})
	err = result.WriteText(w)
}

func _(job *flash.Job) {
	job, err = flash.Prepare(text, text, flash.Options{})
	prints = job.Destination
	err = job.Run(ctx)
	err = job.Close()
}

func _(spec qemu.Spec, m *qemu.Machine, status int) {
	spec, err = qemu.Prepare(ctx, image, qemu.Options{})
	m, err = qemu.Start(spec)
	err = m.AwaitBoot(ctx)
	status, err = m.Shell(ctx, text, qemu.Stdio{Stdout: w})
	m.Close()
	spec.Close()
}
