// Package rc is Android's init language: scripts, property files, fstabs and
// ueventd's rules, with the trigger queue that orders a boot.
//
//	props, _ := rc.BootProperties(root, cmdline)
//	config, err := rc.Load(root, props.Get)
//	queue := rc.NewQueue(config.Actions, props.Get)
//	for step, ok := queue.Next(); ok; step, ok = queue.Next() {
//		fmt.Println(step.Command.Pos, step.Command)
//	}
//
// It makes no system calls of its own. Files come from an [io/fs.FS] that
// stands for the guest's root, so init, [Check] and [Plan] read a system alike.
//
// # Files
//
// From bytes to sections, with nothing judged:
//
//	text.go, words.go    encodings and limits; words, quotes and folded lines
//	parse.go             sections ([Parse])
//	problem.go           positions, errors and warnings
//
// From sections to a [Config]:
//
//	load.go, imports.go  which files are read, and in what order ([Load])
//	action.go            "on" and its triggers
//	service.go           "service"
//	keyword.go           the rows of the two tables, commands.go and options.go
//	arguments.go         the arguments of single commands, such as [ParseMkdir]
//	values.go, expand.go modes, users, limits and capabilities; ${property}
//	accounts.go          the users and groups that a device adds
//	zygote.go            what ro.zygote asks of an image
//
// The other kinds of file:
//
//	propfile.go          build.prop
//	bootprops.go         the properties that a boot starts with ([BootProperties])
//	bootloader.go        ro.boot.*, from the command line and the device tree
//	derive.go            ro.product.* and others that follow from those
//	fstab.go, ueventd.go fstabs, and ueventd's rules
//
// Running a Config:
//
//	queue.go             which command comes next ([Queue])
//	standins.go          which programs cannot run, and which waits may be passed
//	plan.go              a boot on paper ([Plan]), with planservices.go and planmounts.go
//
// Checking one:
//
//	check.go             a whole system ([Check])
//	checkandroid.go      what works here and fails on Android
//	checkfiles.go        loose files ([CheckFiles]), with checkimports.go and filekind.go
package rc
