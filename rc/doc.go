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
package rc
