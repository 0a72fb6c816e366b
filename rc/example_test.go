package rc_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/rc"
)

func Example() {
	root := fstest.MapFS{
		"system/etc/init/hw/init.rc": {Data: []byte("on init\n    mkdir /data\n")},
	}
	props, _ := rc.BootProperties(root, "")
	config, err := rc.Load(root, props.Get)
	if err != nil {
		log.Fatal(err)
	}
	queue := rc.NewQueue(config.Actions, props.Get)
	for step, ok := queue.Next(); ok; step, ok = queue.Next() {
		fmt.Println(step.Command.Pos, step.Command)
	}
	// Output:
	// /system/etc/init/hw/init.rc:2 mkdir /data
}
