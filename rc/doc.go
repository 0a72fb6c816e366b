// Package rc is the core of Android's init language. It works out the properties
// that a boot starts with, loads the scripts, and puts their commands in order.
//
//	props, _ := rc.BootProperties(root, cmdline)
//	config, err := rc.Load(root, props.Get)
//	queue := rc.NewQueue(config.Actions, props.Get)
//	for step, ok := queue.Next(); ok; step, ok = queue.Next() {
//		fmt.Println(step.Command.Pos, step.Command)
//	}
//
// It makes no system calls of its own. Files come from an [io/fs.FS] that
// stands for the guest's root, so init, "rc check" and "rc plan" read a system alike.
package rc
