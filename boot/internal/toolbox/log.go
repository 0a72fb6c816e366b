package toolbox

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/applet"
	"github.com/zygoboot/zygoboot/boot/internal/logwire"
	"github.com/zygoboot/zygoboot/boot/log"
)

func writeLog(c *applet.Call) error {
	c.Flags.SetInterspersed(false)
	bufferName := c.Flags.StringP("buffer", "b", "main", "the `BUFFER`: main, system, radio or crash")
	letter := c.Flags.StringP("priority", "p", "i", "the `PRIORITY`: v, d, i, w, e or f")
	tag := c.Flags.StringP("tag", "t", "log", "the `TAG`")
	words, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	buffer, ok := logwire.BufferNamed(*bufferName)
	if !ok || buffer == logwire.Events {
		return fmt.Errorf("unknown buffer %q; use main, system, radio or crash", *bufferName)
	}
	priority, ok := logwire.PriorityLettered((*letter + "?")[0])
	if !ok || priority == logwire.Silent {
		return fmt.Errorf("unknown priority %q; use v, d, i, w, e or f", *letter)
	}
	write := func(message string) {
		log.Logger{Tag: *tag, Buffer: log.Buffer(buffer)}.Print(log.Priority(priority), message)
	}
	if len(words) == 0 {
		return applet.Lines(c.Stdin, write)
	}
	write(strings.Join(words, " "))
	return nil
}
