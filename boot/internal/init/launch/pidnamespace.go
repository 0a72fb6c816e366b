package launch

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// NamespaceProgram is the name under which init's binary runs [NamespaceMain].
const NamespaceProgram = "pid-namespace"

// namespaceArgs is the command line of the first process of a service's PID namespace.
func namespaceArgs(id identity, descriptors int, program string, args []string) []string {
	spec := fmt.Sprint(descriptors, id.limited, id.caps, id.Uid, id.Gid) + " " + strconv.Quote(id.context)
	groups := make([]string, len(id.Groups))
	for i, g := range id.Groups {
		groups[i] = strconv.FormatUint(uint64(g), 10)
	}
	return append([]string{NamespaceProgram, spec, strings.Join(groups, " "), program}, args...)
}

func parseNamespaceArgs(words []string) (id identity, descriptors int, program string, args []string, err error) {
	if len(words) < 4 {
		return id, 0, "", nil, errors.New("only init starts this program")
	}
	_, err = fmt.Sscanf(words[0], "%d %t %d %d %d %q", &descriptors, &id.limited, &id.caps, &id.Uid, &id.Gid, &id.context)
	for word := range strings.FieldsSeq(words[1]) {
		g, bad := strconv.ParseUint(word, 10, 32)
		id.Groups, err = append(id.Groups, uint32(g)), errors.Join(err, bad)
	}
	return id, descriptors, words[2], words[3:], err
}

// NamespaceMain is the first process of a service's PID namespace. As on
// Android the service is the second, since the kernel shields the first from
// signals and leaves it the orphans. It ends as the service does.
func NamespaceMain(words []string) int {
	// The service gets its own SIGTERM, and dying here would cut its shutdown short.
	signal.Notify(make(chan os.Signal, 1), unix.SIGTERM)
	service, err := startInNamespace(words)
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", NamespaceProgram, err)
		return 127
	}
	for {
		var status unix.WaitStatus
		if pid, _ := unix.Wait4(-1, &status, 0, nil); pid != service {
			continue
		}
		if status.Signaled() {
			return 128 + int(status.Signal())
		}
		return status.ExitStatus()
	}
}

func startInNamespace(words []string) (pid int, err error) {
	id, descriptors, program, args, err := parseNamespaceArgs(words)
	if err != nil {
		return 0, err
	}
	if err := mountAfresh("proc", "/proc"); err != nil {
		return 0, err
	}
	attr := &syscall.ProcAttr{Env: os.Environ(), Sys: &syscall.SysProcAttr{}}
	for fd := range uintptr(descriptors) {
		attr.Files = append(attr.Files, fd)
	}
	t := newThread()
	defer close(t)
	err = t.do(func() (err error) {
		if err = id.assume(attr.Sys); err == nil {
			pid, err = syscall.ForkExec(program, args, attr)
		}
		return err
	})
	return pid, err
}
