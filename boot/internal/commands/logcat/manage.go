package logcat

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// manage sends logd the commands that the options name.
func (o *options) manage(c *applet.Call, logd client) error {
	for b := range o.query.Buffers.All {
		if err := o.manageBuffer(c, logd, b); err != nil {
			return err
		}
	}
	var request []string
	switch {
	case o.newPruneList != nil:
		answer, err := logd.ask(logwire.SetPruneList, *o.newPruneList)
		if err == nil && answer != logwire.Success {
			err = fmt.Errorf("set the prune list: %s; it can only be empty, as logd always prunes the loudest process first", answer)
		}
		return err
	case o.showPruneList:
		request = []string{logwire.GetPruneList}
	case o.showStatistics:
		request = []string{logwire.GetStatistics}
		for b := range o.query.Buffers.All {
			request = append(request, strconv.Itoa(int(b)))
		}
		if o.query.PID != 0 {
			request = append(request, fmt.Sprint("pid=", o.query.PID))
		}
	default:
		return nil
	}
	text, err := logd.report(request...)
	c.Printf("%s", text)
	return err
}

func (o *options) manageBuffer(c *applet.Call, logd client, b logwire.Buffer) error {
	if o.newSize != "" {
		size, err := logwire.ParseSize(o.newSize)
		if err == nil {
			_, err = logd.command(logwire.SetSize, b, strconv.Itoa(size))
		}
		if err != nil {
			return err
		}
	}
	if o.clear {
		if _, err := logd.command(logwire.Clear, b); err != nil {
			return err
		}
	}
	if o.showSize {
		size, errSize := logd.command(logwire.GetSize, b)
		used, errUsed := logd.command(logwire.GetUsed, b)
		if err := cmp.Or(errSize, errUsed); err != nil {
			return err
		}
		c.Printf("%v: ring buffer is %d KiB (%d KiB consumed), max entry is %d B, max payload is %d B\n",
			b, size>>10, used>>10, logwire.MaxRecord, logwire.MaxPayload)
	}
	return nil
}
