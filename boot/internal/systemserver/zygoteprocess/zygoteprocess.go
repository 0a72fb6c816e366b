// Package zygoteprocess asks the zygotes for new processes.
//
//	zygotes := zygoteprocess.New(property.Get("ro.zygote"))
//	res, err := zygotes.Start("x86", &zygotewire.Spawn{
//		UID:      zygotewire.Some(10001),
//		GID:      zygotewire.Some(10001),
//		NiceName: "com.example.app",
//		Class:    "android.app.ActivityThread",
//	})
package zygoteprocess

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// ErrRefused means that the zygote answered a spawn with -1.
var ErrRefused = errors.New("the zygote refused the request; its log says why")

// A Client talks to the zygotes of a system. It connects on first use, and
// waits for a zygote that is not listening yet. It is safe for concurrent use.
type Client struct {
	zygotes []*zygote
}

// A zygote is the client's view of one of them.
type zygote struct {
	mu         sync.Mutex
	main, pool Conn
	abis       []string // nil until asked for
}

// patience covers a zygote's restart and preload on a slow emulator.
const patience = time.Minute

// New returns a client for the zygotes of variant, a value of ro.zygote.
func New(variant string) *Client {
	return newClient("/dev/socket", variant, patience)
}

func newClient(dir, variant string, timeout time.Duration) *Client {
	sockets := []string{zygotewire.PrimarySocket}
	if strings.Contains(variant, "_") {
		sockets = append(sockets, zygotewire.SecondarySocket)
	}
	c := new(Client)
	for _, name := range sockets {
		c.zygotes = append(c.zygotes, &zygote{
			main: Conn{Path: dir + "/" + name, Timeout: timeout},
			pool: Conn{Path: dir + "/" + zygotewire.PoolSocket(name), Timeout: timeout, Pool: true},
		})
	}
	return c
}

// Wait returns once every zygote answers.
func (c *Client) Wait() error {
	for _, z := range c.zygotes {
		if _, err := z.abiList(); err != nil {
			return err
		}
	}
	return nil
}

// Start asks the zygote that runs abi for a process, from its pool if it has one.
// stdio is as for [Conn.Spawn].
func (c *Client) Start(abi string, req *zygotewire.Spawn, stdio ...int) (zygotewire.Result, error) {
	z, err := c.zygoteFor(abi)
	if err != nil {
		return zygotewire.Result{}, err
	}
	z.mu.Lock()
	defer z.mu.Unlock()
	// Scripts from before Android 10 give the zygote no socket for a pool.
	if req.InvokeWith == "" && z.pool.connect() == nil {
		return z.pool.Spawn(req, stdio...)
	}
	return z.main.Spawn(req, stdio...)
}

// PreloadDefault has the zygote that runs abi preload, if it was started lazily.
func (c *Client) PreloadDefault(abi string) error {
	z, err := c.zygoteFor(abi)
	if err != nil {
		return err
	}
	return z.tell(zygotewire.PreloadDefault)
}

// SetOOMScore has the zygote that runs abi set the oom_score_adj of one of its children.
func (c *Client) SetOOMScore(abi string, pid, score int) error {
	answer, err := c.ask(abi, zygotewire.SetOOMScore.With(pid, score))
	if err == nil && answer == zygotewire.Refused {
		err = errors.New("the zygote has no such child")
	}
	return err
}

// WasOOMKilled has the zygote that runs abi find out whether the kernel killed a process for its memory.
func (c *Client) WasOOMKilled(abi string, pid int) (bool, error) {
	answer, err := c.ask(abi, zygotewire.WasOOMKilled.With(pid))
	return answer == 1, err
}

func (c *Client) ask(abi string, q zygotewire.Query) (int, error) {
	z, err := c.zygoteFor(abi)
	if err != nil {
		return 0, err
	}
	z.mu.Lock()
	defer z.mu.Unlock()
	return z.main.QueryInt(q)
}

// BootCompleted tells every zygote that the boot has completed.
func (c *Client) BootCompleted() error {
	var errs []error
	for _, z := range c.zygotes {
		errs = append(errs, z.tell(zygotewire.BootCompleted))
	}
	return errors.Join(errs...)
}

func (c *Client) zygoteFor(abi string) (*zygote, error) {
	var known []string
	for _, z := range c.zygotes {
		abis, err := z.abiList()
		if err != nil {
			return nil, err
		}
		if slices.Contains(abis, abi) {
			return z, nil
		}
		known = append(known, abis...)
	}
	return nil, fmt.Errorf("no zygote runs the ABI %q, only %s; see ro.zygote", abi, strings.Join(known, ", "))
}

func (z *zygote) abiList() ([]string, error) {
	z.mu.Lock()
	defer z.mu.Unlock()
	if z.abis == nil {
		list, err := z.main.QueryString(zygotewire.QueryABIList)
		if err != nil {
			return nil, err
		}
		z.abis = strings.Split(list, ",")
	}
	return z.abis, nil
}

func (z *zygote) tell(q zygotewire.Query) error {
	z.mu.Lock()
	defer z.mu.Unlock()
	_, err := z.main.QueryInt(q)
	return err
}
