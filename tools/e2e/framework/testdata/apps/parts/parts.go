// Package parts makes an app whose components print what happens to them.
package parts

import (
	cryptorand "crypto/rand"
	"crypto/x509"
	"fmt"
	"hash/maphash"
	oldrand "math/rand"
	"math/rand/v2"
	"net"
	"os"
	"os/user"
	"time"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/binder"
)

const iPID binder.Interface = "test.IPID"

type parts struct {
	name   string
	unbind func()
}

// Register declares an app of that name.
func Register(name string) {
	p := &parts{name: name}
	on := func(actions ...string) []app.Filter { return []app.Filter{{Actions: actions}} }
	receive := func(_ *app.Context, i app.Intent) { p.say("received", i.Action, i.Extras) }
	sticky, secret := p.service(".Sticky"), p.service(".Secret")
	sticky.Sticky, secret.Private = true, true
	app.Register(app.App{
		Package: name,
		Activities: []app.Activity{
			{Name: ".Do", OnResume: func(a *app.Instance) { p.do(a.Context, a.Intent) }, OnNewIntent: keep},
			{Name: ".Hidden", Private: true, Filters: on(name + ".HIDDEN")},
		},
		Services: []app.Service{p.service(".Plain"), sticky, secret},
		Receivers: []app.Receiver{
			{Name: ".Ping", Filters: on("test.PING"), OnReceive: receive},
			{Name: ".System", Private: true, Filters: on(app.ActionBootCompleted, app.ActionMyPackageReplaced), OnReceive: receive},
		},
	})
}

func keep(a *app.Instance, i app.Intent) { a.Intent = i }

func (p *parts) say(words ...any) { fmt.Println(append([]any{p.name}, words...)...) }

func (p *parts) service(name string) app.Service {
	return app.Service{
		Name: name,
		OnCreate: func(*app.ServiceInstance) error {
			p.say(name, "create")
			return nil
		},
		OnStartCommand: func(s *app.ServiceInstance, i app.Intent) {
			p.say(name, "start", i.Extras)
			if i.Extras["once"] == "true" {
				s.StopSelf()
			}
		},
		OnBind: func(*app.ServiceInstance) *binder.Object {
			return &binder.Object{Interface: iPID, Methods: binder.Methods{binder.FirstCall: func(c *binder.Call) error {
				c.Reply.WriteInt32(int32(os.Getpid()))
				return nil
			}}}
		},
		OnDestroy: func(*app.ServiceInstance) { p.say(name, "destroy") },
	}
}

var hoard [][]byte

// do carries out the extra "do" with the extra "arg".
func (p *parts) do(c *app.Context, intent app.Intent) {
	var err error
	action, arg := intent.Extras["do"], intent.Extras["arg"]
	delete(intent.Extras, "do") // or each later resume would do it again
	switch action {
	case "bind":
		p.unbind, err = c.BindService(app.Intent{Component: arg}, app.Connection{
			OnConnected: func(service binder.Binder) {
				if reply, err := iPID.Call(service, binder.FirstCall, nil); err == nil {
					p.say("connected to", reply.ReadInt32())
				}
			},
			OnDisconnected: func() { p.say("disconnected") },
		})
	case "unbind":
		p.unbind()
	case "start":
		err = c.StartService(app.Intent{Component: arg})
	case "broadcast":
		err = c.SendBroadcast(app.Intent{Action: arg})
	case "write":
		if err = os.Mkdir("folder", 0o700); err == nil {
			err = os.WriteFile("folder/"+arg, nil, 0o600)
			os.Chmod("folder", 0)
		}
	case "library":
		p.library()
	case "random":
		p.say("random", os.Getpid(), oldrand.Uint64(), rand.Uint64(), maphash.String(maphash.MakeSeed(), ""), cryptorand.Text())
	case "hoard":
		go func() {
			for {
				page := make([]byte, 4<<20)
				for i := 0; i < len(page); i += 4096 {
					page[i] = 1
				}
				hoard = append(hoard, page)
				time.Sleep(time.Millisecond)
			}
		}()
	}
	if err != nil {
		p.say(action, "failed:", err)
	}
}

// library tries what Go's library needs the system for.
func (p *parts) library() {
	_, listen := net.Listen("tcp", "localhost:0")
	_, zone := time.LoadLocation("Europe/Berlin")
	me, who := user.Current()
	if who != nil {
		me = new(user.User)
	}
	roots, _ := x509.SystemCertPool()
	local, _ := time.Unix(0, 0).Zone()
	p.say("library", listen, zone, who, me.Username, local, !roots.Equal(x509.NewCertPool()))
}
