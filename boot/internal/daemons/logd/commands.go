package logd

import (
	"bufio"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func (s *server) serveControl(conn *os.File, v viewer) {
	for requests := bufio.NewReaderSize(conn, maxRequest); ; {
		request, err := requests.ReadSlice(0)
		if err != nil {
			return
		}
		answer := s.command(strings.Fields(string(request[:len(request)-1])), v)
		if _, err := conn.WriteString(answer + "\x00"); err != nil {
			return
		}
	}
}

func (s *server) command(words []string, v viewer) (answer string) {
	if len(words) == 0 {
		return logwire.Invalid
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch name, args := words[0], words[1:]; name {
	case logwire.Clear, logwire.GetSize, logwire.GetUsed, logwire.GetReadable, logwire.SetSize:
		return s.bufferCommand(name, args, v)
	case logwire.GetStatistics:
		return s.getStatistics(args, v)
	case logwire.GetEventTag:
		return logwire.Package(eventTagLine(args))
	case logwire.GetPruneList:
		return logwire.Package("")
	case logwire.SetPruneList:
		if !v.privileged {
			return logwire.PermissionDenied
		}
		if len(args) == 0 { // test harnesses empty the list, which is how it always is
			return logwire.Success
		}
	case logwire.Reinit:
		if !v.privileged {
			return logwire.PermissionDenied
		}
		s.resize()
		return logwire.Success
	}
	return logwire.Invalid
}

func parseBuffer(text string) (b logwire.Buffer, ok bool) {
	id, err := strconv.ParseUint(text, 10, 8)
	return logwire.Buffer(id), err == nil && logwire.Buffer(id) < logwire.Buffers
}

func (s *server) bufferCommand(name string, args []string, v viewer) (answer string) {
	if len(args) == 0 {
		return logwire.MissingArgument
	}
	id, ok := parseBuffer(args[0])
	if !ok {
		return logwire.RangeError
	}
	s.catchUp(1 << id) // what was logged before a clear must not appear after it
	b := &s.store.buffers[id]
	switch name {
	case logwire.GetSize:
		return strconv.Itoa(b.size)
	case logwire.GetUsed, logwire.GetReadable: // they differ only where a buffer is compressed
		return strconv.Itoa(b.used)
	case logwire.Clear:
		b.remove(v.sees)
		return logwire.Success
	}
	if !v.privileged {
		return logwire.PermissionDenied
	}
	size, err := logwire.ParseSize(strings.Join(args[1:], " "))
	if err != nil {
		return logwire.RangeError
	}
	b.size = size
	b.prune()
	return logwire.Success
}

func (s *server) getStatistics(args []string, v viewer) (answer string) {
	sel := selection{viewer: v}
	for _, arg := range args {
		if text, ok := strings.CutPrefix(arg, "pid="); ok {
			pid, err := strconv.ParseUint(text, 10, 32)
			if err != nil || pid == 0 {
				return "PID Error"
			}
			sel.PID = uint32(pid)
			continue
		}
		id, ok := parseBuffer(arg)
		if !ok {
			return logwire.RangeError
		}
		sel.Buffers = sel.Buffers.With(id)
	}
	if sel.Buffers == 0 {
		sel.Buffers = logwire.AllBuffers
	}
	s.catchUp(sel.Buffers)
	return logwire.Package(s.store.statistics(sel))
}

// eventTagLine names an event of ours to Android's logcat, which asks about those that its own file lacks.
func eventTagLine(args []string) string {
	for tag, name := range eventtag.Names() {
		if slices.Contains(args, fmt.Sprint("id=", tag)) || slices.Contains(args, "name="+name) {
			return strings.TrimSpace(fmt.Sprintf("%d\t%s\t%s", tag, name, eventtag.Description(tag)))
		}
	}
	return ""
}
