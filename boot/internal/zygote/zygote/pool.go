package zygote

import (
	"os"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/property"
)

// The pool's settings, when their properties are unset, and its bound.
const (
	defaultPoolSize    = 2
	defaultRefillDelay = 500 // milliseconds
	maxPoolSize        = 100
)

var poolName = "usap" + strconv.Itoa(strconv.IntSize)

// A pool holds unspecialized app processes (USAPs): children forked ahead of need.
//
// On Android they accept on the pool's socket themselves. Here the zygote reads
// and checks each request, and passes it on. So a stalled client holds up no
// member, and a request that finds the pool empty gets a fork instead of a wait.
type pool struct {
	hasSocket bool
	enabled   *bool // what a client last asked for, which overrides the property
	members   []member
	refill    timer
}

type member struct {
	*child
	channel int // takes one request
}

func (z *zygote) poolSize() int {
	enabled := property.GetBool("dalvik.vm.usap_pool_enabled", true)
	if z.pool.enabled != nil {
		enabled = *z.pool.enabled
	}
	if z.byExec || !z.pool.hasSocket || !enabled {
		return 0
	}
	return min(property.GetInt("dalvik.vm.usap_pool_size_max", defaultPoolSize), maxPoolSize)
}

// enablePool starts to fill the pool, or empties it.
func (z *zygote) enablePool(enabled bool) {
	z.pool.enabled = &enabled
	if enabled {
		if z.preloaded {
			z.loop.schedule(&z.pool.refill, 0, z.refillPool)
		}
		return
	}
	for _, m := range z.pool.members {
		unix.Close(m.channel) // which makes it exit
	}
	z.pool.members = nil
}

// refillPool forks one member in each turn of the loop, so requests come between.
func (z *zygote) refillPool() {
	if len(z.pool.members) >= z.poolSize() {
		return
	}
	if err := z.forkMember(); err != nil {
		logger.Errorf("cannot fill the pool: %v", err)
		return
	}
	z.loop.schedule(&z.pool.refill, 0, z.refillPool)
}

// refillLater leaves the processors to the app that is starting.
func (z *zygote) refillLater() {
	delay := property.GetInt("dalvik.vm.usap_pool_refill_delay_ms", defaultRefillDelay)
	z.loop.schedule(&z.pool.refill, time.Duration(delay)*time.Millisecond, z.refillPool)
}

func (z *zygote) forkMember() error {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socketpair", err)
	}
	var l launch
	pid, err := z.fork(func() {
		zygotechild.SetName(poolName)
		l.must(z.parent.Detach(pair[1]))
		zygotechild.MapProgram()
		l.must(l.await(pair[1]))
		l.specialize(z)
	})
	if err == nil && pid == 0 {
		runClass(l.spec.Class, l.spec.Args)
	}
	unix.Close(pair[1])
	var ch *child
	if err == nil {
		ch, err = z.adopt(pid)
	}
	if err != nil {
		unix.Close(pair[0])
		return err
	}
	z.pool.members = append(z.pool.members, member{ch, pair[0]})
	return nil
}

// await is where a member waits, with one thread, for its request.
func (l *launch) await(channel int) error {
	buf, err := unix.Mmap(-1, 0, zygotewire.MaxBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return os.NewSyscallError("mmap", err)
	}
	n, stdio, err := receive(channel, buf)
	if err != nil {
		return os.NewSyscallError("recvmsg", err)
	}
	if n == 0 { // the zygote has gone
		os.Exit(0)
	}
	unix.Close(channel)
	args, _, err := zygotewire.Unframe(buf[:n])
	if err != nil {
		return err
	}
	req, err := zygotewire.Parse(args)
	l.spec, l.stdio = &zygotechild.Spec{Spawn: req.Spawn}, stdio
	return err
}

// takeFromPool hands a request to a member, if one will take it.
func (z *zygote) takeFromPool(spec *zygotechild.Spec, stdio []int) (pid int, ok bool) {
	z.refillLater()
	msg, err := zygotewire.Frame(spec.Arguments())
	if err != nil { // completing the request took it over a limit
		return 0, false
	}
	var rights []byte
	if len(stdio) > 0 {
		rights = unix.UnixRights(stdio...)
	}
	for len(z.pool.members) > 0 {
		m := z.pool.members[0]
		z.pool.members = z.pool.members[1:]
		err := unix.Sendmsg(m.channel, msg, rights, nil, unix.MSG_NOSIGNAL|unix.MSG_DONTWAIT)
		unix.Close(m.channel)
		if err == nil {
			z.assign(m.child, spec)
			return m.pid, true
		}
	}
	return 0, false
}

// dropFromPool forgets a child that has died, if it was a member.
func (z *zygote) dropFromPool(ch *child) {
	if i := slices.IndexFunc(z.pool.members, func(m member) bool { return m.child == ch }); i >= 0 {
		unix.Close(z.pool.members[i].channel)
		z.pool.members = slices.Delete(z.pool.members, i, i+1)
		z.refillLater()
	}
}
