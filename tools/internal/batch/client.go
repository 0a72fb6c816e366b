package batch

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

// ErrEnded is why an exec stops when its batch does.
var ErrEnded = errors.New("the batch ended, and its machines with it")

// A Client is one exec's connection to its batch.
type Client struct {
	Defaults

	line  net.Conn
	conn  *control.Conn
	alive context.Context // ends with the line
}

// Join connects to the batch at an address from [Variable]. It must be of the same version.
func Join(ctx context.Context, address, version string) (*Client, error) {
	line, err := dial(address)
	if err != nil {
		return nil, err
	}
	alive, end := context.WithCancel(context.Background())
	c := &Client{line: line, conn: control.NewBulkConn(line), alive: alive}
	go func() {
		defer end()
		_ = c.conn.Listen(func(control.Message) {}) // each request learns of its failure
	}()
	answer, err := c.ask(ctx, control.Message{Type: askDefaults}, control.Stdio{})
	if err == nil {
		c.Defaults, err = decode[Defaults](answer)
	}
	if err == nil && c.Version != version {
		err = fmt.Errorf("this exec is zygoboot %s, and its batch is %s; use one zygoboot for both", version, c.Version)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close leaves the batch, which kills the program if it is still running.
func (c *Client) Close() { _ = c.line.Close() }

// AfterEnd calls f if the batch ends before stop is called.
func (c *Client) AfterEnd(f func()) (stop func() bool) { return context.AfterFunc(c.alive, f) }

// Run is [guestexec.Job.Run] in the batch's machine for a request, which must have been detached.
func (c *Client) Run(ctx context.Context, r request.Request, job *guestexec.Job) (control.Ending, error) {
	r.Program, r.Notes = nil, nil
	events, release := guestexec.CatchEvents()
	defer release()
	// Until the machine is ready, Ctrl-C must end this process, so the terminal is not yet the program's.
	if _, err := c.place(ctx, askMachine, order{r, job.Order()}, control.Stdio{}); err != nil {
		return control.Ending{}, err
	}

	stdio, restore, err := job.Connect()
	if err != nil {
		return control.Ending{}, err
	}
	running := context.WithoutCancel(ctx)
	go func() {
		for event := range events {
			if m, err := encode(askEvent, event); err == nil {
				_, _ = c.ask(running, m, control.Stdio{}) // the run itself hears of a batch that has ended
			}
		}
	}()
	ran, err := c.place(running, askRun, order{r, job.Order()}, stdio)
	restore()
	guestexec.Note(ran.Notes...)
	return ran.Exit, err
}

func (c *Client) place(ctx context.Context, kind control.Type, o order, stdio control.Stdio) (result, error) {
	m, err := encode(kind, o)
	if err == nil {
		m, err = c.ask(ctx, m, stdio)
	}
	if err != nil {
		return result{}, err
	}
	r, err := decode[result](m)
	return r, errors.Join(err, r.err())
}

// ask returns the last message of the answer to a request.
func (c *Client) ask(ctx context.Context, request control.Message, stdio control.Stdio) (control.Message, error) {
	last, err := c.conn.Converse(ctx, request, stdio, func(int) {})
	if errors.Is(err, control.ErrClosed) {
		err = ErrEnded
	}
	return last, err
}
