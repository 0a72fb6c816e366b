package zygote

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// handle answers a request, now or, for a wrapped child, later.
func (z *zygote) handle(c *connection, args []string) {
	req, err := zygotewire.Parse(args)
	switch {
	case err != nil:
	case req.Query == "":
		err = z.handleSpawn(c, &zygotechild.Spec{Spawn: req.Spawn})
	case c.toPool:
		err = fmt.Errorf("%s is not for the pool's socket", req.Query)
	default:
		err = z.handleQuery(c, req)
	}
	switch {
	case err == nil:
	case req.Query == "":
		c.refuse(err)
	default: // the reply to every query starts with one int
		c.logRefusal(err)
		c.reply(zygotewire.AppendInt(nil, zygotewire.Refused))
	}
}

func (z *zygote) handleQuery(c *connection, req zygotewire.Request) error {
	switch req.Query {
	case zygotewire.QueryABIList:
		c.reply(zygotewire.AppendString(nil, z.ABIList))
	case zygotewire.GetPID:
		c.reply(zygotewire.AppendString(nil, strconv.Itoa(os.Getpid())))
	case zygotewire.PreloadDefault:
		already := 0
		if z.preloaded {
			already = 1
		}
		if err := z.preload(); err != nil {
			return err
		}
		c.reply(zygotewire.AppendInt(nil, already))
	case zygotewire.BootCompleted:
		c.reply(zygotewire.AppendInt(nil, 0))
		logger.Infof("%s was told that the boot has completed", z.Socket)
		if z.preloaded && len(z.pool.members) == 0 { // the boot's apps have taken them all, and are up
			z.loop.schedule(&z.pool.refill, 0, z.refillPool)
		}
	case zygotewire.USAPPoolEnabled:
		if c.peer.Uid != fixedid.Root && c.peer.Uid != fixedid.System {
			return errors.New("only root and system may turn the pool on or off")
		}
		z.enablePool(req.Enabled)
		c.reply(zygotewire.AppendInt(nil, 0))
	case zygotewire.Heartbeat:
		z.handleHeartbeat(c)
	case zygotewire.SetOOMScore, zygotewire.WasOOMKilled:
		return handleOOMQuery(c, req)
	case zygotewire.SetAPIDenylistExemptions, zygotewire.SetAPIBlacklistExemptions,
		zygotewire.HiddenAPILogSamplingRate, zygotewire.HiddenAPIStatslogSamplingRate:
		c.reply(zygotewire.AppendInt(nil, 0)) // with no virtual machine, no API is hidden
	default:
		return fmt.Errorf("%s is for child zygotes, and there are none", req.Query)
	}
	return nil
}

func (z *zygote) handleSpawn(c *connection, spec *zygotechild.Spec) error {
	if len(c.stdio) != 0 && len(c.stdio) != stdioCount {
		return errors.New("pass standard input, output and error, or none of them")
	}
	if err := applyPolicy(&spec.Spawn, c.peer, property.Get); err != nil {
		return err
	}
	if _, err := class.Lookup(spec.Class); err != nil {
		return err
	}
	if _, err := spec.Context(); err != nil {
		return err
	}
	if err := z.preload(); err != nil {
		return err
	}
	if spec.InvokeWith != "" {
		return z.spawnWrapped(c, spec)
	}
	if c.toPool {
		if pid, ok := z.takeFromPool(spec, c.stdio); ok {
			c.replyResult(zygotewire.Result{PID: pid})
			return nil
		}
	}
	pid, err := z.spawn(launch{spec: spec, stdio: c.stdio})
	if err == nil {
		c.replyResult(zygotewire.Result{PID: pid})
	}
	return err
}
