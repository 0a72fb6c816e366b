package toolbox

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/log"
)

func writeLog(c *applet.Call) error {
	c.Flags.OptionsFirst()
	bufferName := c.Flags.String("buffer", "b", "main", "the `BUFFER`: main, system, radio or crash")
	letter := c.Flags.String("priority", "p", "i", "the `PRIORITY`: v, d, i, w, e or f")
	tag := c.Flags.String("tag", "t", "log", "the `TAG`")
	words, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	buffer, ok := logwire.BufferNamed(*bufferName)
	if !ok || buffer.Binary() || buffer == logwire.Kernel {
		return fmt.Errorf("unknown buffer %q; use main, system, radio or crash", *bufferName)
	}
	priority, ok := logwire.PriorityLettered((*letter + "?")[0])
	if !ok || priority == logwire.Silent {
		return fmt.Errorf("unknown priority %q; use v, d, i, w, e or f", *letter)
	}
	logger := log.Logger{Tag: *tag, Buffer: log.Buffer(buffer)}
	if len(words) > 0 {
		logger.Print(log.Priority(priority), strings.Join(words, " "))
		return nil
	}
	for line := range c.Lines() {
		logger.Print(log.Priority(priority), line)
	}
	return nil
}
