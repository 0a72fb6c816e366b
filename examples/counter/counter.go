// Package counter is a standalone app with no activity. The end of the boot
// starts its service, which binds to another app's and logs what that answers.
//
//	$ am broadcast -a com.example.counter.COUNT --ei n 100
//	$ logcat -d -s Counter
//	I Counter: Prime number 100 is 541
package counter

import (
	"cmp"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/log"

	"example.com/primes/iprimes"
)

var logger = log.Logger{Tag: "Counter"}

// Callbacks run one at a time, so these need no lock.
var (
	primes  binder.Binder // nil while the other app is not connected
	waiting []string
	unbind  func()
)

func init() {
	app.Register(app.App{
		Package: "com.example.counter",
		Receivers: []app.Receiver{{
			Name:    ".Trigger",
			Filters: []app.Filter{{Actions: []string{app.ActionBootCompleted, "com.example.counter.COUNT"}}},
			OnReceive: func(c *app.Context, intent app.Intent) {
				if err := c.StartService(app.Intent{Component: "com.example.counter/.Count", Extras: intent.Extras}); err != nil {
					logger.Errorf("%v", err)
				}
			},
		}},
		Services: []app.Service{{
			Name:     ".Count",
			Private:  true,
			OnCreate: connect,
			OnStartCommand: func(_ *app.ServiceInstance, intent app.Intent) {
				waiting = append(waiting, cmp.Or(intent.Extras["n"], "1"))
				count()
			},
			OnDestroy: func(*app.ServiceInstance) {
				unbind()
				primes = nil
			},
		}},
	})
}

func connect(s *app.ServiceInstance) (err error) {
	unbind, err = s.BindService(app.Intent{Component: "com.example.primes/.Table"}, app.Connection{
		OnConnected: func(service binder.Binder) {
			primes = service
			count()
		},
		OnDisconnected: func() { primes = nil },
	})
	return err
}

func count() {
	for ; primes != nil && len(waiting) > 0; waiting = waiting[1:] {
		n, _ := strconv.Atoi(waiting[0]) // the service refuses the 0 that a bad number gives
		if prime, err := iprimes.Nth(primes, n); err != nil {
			logger.Errorf("%v", err)
		} else {
			logger.Infof("Prime number %d is %d", n, prime)
		}
	}
}
