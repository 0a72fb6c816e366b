//go:build guest

package guest

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// settle waits until nothing is left of earlier tests but the given proxies.
func settle(t *testing.T, proxies int) {
	t.Helper()
	eventually(t, "this process's counts", binder.Counts{Proxies: proxies}, func() binder.Counts { runtime.GC(); return binder.Count() })
}

func TestReferences(t *testing.T) {
	r := startPeer(t, 0)
	idle := binder.Counts{Objects: 1} // the peer's service
	peerCounts := func() binder.Counts { return r.counts(t, false) }
	settle(t, 1)

	for name, explicitly := range map[string]bool{"released": true, "collected": false} {
		t.Run("an object lives until it is "+name, func(t *testing.T) {
			token := new(binder.Object)
			alive := weak.Make(token)
			for range 2 {
				r.call(t, keep, func(p *binder.Parcel) { p.WriteBinder(token) })
			}
			runtime.GC()
			back := binder.ReadList(r.call(t, giveBack, nil), (*binder.Parcel).ReadBinder)
			if len(back) != 2 || back[0] != binder.Binder(alive.Value()) || back[1] != back[0] {
				t.Fatalf("got back %v, want %p twice", back, alive.Value())
			}
			if got := r.counts(t, true).Proxies; got != 1 {
				t.Errorf("the peer has %d proxies for one object", got)
			}
			r.call(t, dropKept, func(p *binder.Parcel) { p.WriteBool(explicitly) })
			eventually(t, "the peer's counts", idle, func() binder.Counts { return r.counts(t, !explicitly) })
			eventually(t, "the object", nil, func() *binder.Object { runtime.GC(); return alive.Value() })
		})
	}

	t.Run("an object that is never read is released", func(t *testing.T) {
		r.call(t, identify, func(p *binder.Parcel) { p.WriteBinder(new(binder.Object)) })
		r.call(t, newToken, nil).Close()
		eventually(t, "the peer's counts", idle, peerCounts)
		eventually(t, "this process's counts", binder.Counts{Proxies: 1}, binder.Count)
	})

	t.Run("a released proxy cannot reach its handle's next owner", func(t *testing.T) {
		first := r.token(t)
		first.Release()
		second := r.token(t)
		defer second.Release()
		if err := binder.Ping(first); !errors.Is(err, binder.ErrInvalidOperation) {
			t.Errorf("ping after release: %v", err)
		}
		if err := binder.Ping(second); err != nil {
			t.Error(err)
		}
	})

	t.Run("a third process keeps an object", func(t *testing.T) {
		eventually(t, "the owner's counts at the start", idle, peerCounts)
		third, token := startPeer(t, 0), r.token(t)
		third.call(t, keep, func(p *binder.Parcel) { p.WriteBinder(token) })
		token.Release()
		if got := peerCounts().Objects; got != 2 {
			t.Errorf("the owner has %d objects, want 2", got)
		}
		_ = third.process.Kill()
		eventually(t, "the owner's counts", idle, peerCounts)
	})

	t.Run("churn", func(t *testing.T) {
		shared := newPeer()
		var all sync.WaitGroup
		for range 8 {
			all.Go(func() {
				for range 50 {
					if _, err := iPeer.Call(r, bounce, func(p *binder.Parcel) { p.WriteBinder(shared); p.WriteInt32(2) }); err != nil {
						t.Error(err)
					}
				}
			})
		}
		all.Wait()
		eventually(t, "the peer's counts", idle, peerCounts)
		settle(t, 1)
	})
}

func (r remote) token(t *testing.T) binder.Binder {
	t.Helper()
	reply := r.call(t, newToken, nil)
	defer reply.Close()
	return reply.ReadBinder()
}

func TestDeath(t *testing.T) {
	r := startPeer(t, 0)
	var notices atomic.Int32
	link := func(b binder.Binder, weight int32) (unlink func()) {
		unlink, err := b.LinkToDeath(func() { notices.Add(weight) })
		if err != nil {
			t.Fatal(err)
		}
		return unlink
	}
	link(r, 1000)()
	link(r, 1)
	link(r, 1000)()
	link(r, 2)
	token := r.token(t)
	link(token, 4)
	token.Release() // the link alone holds it
	runtime.GC()

	if _, err := iPeer.Call(r, exit, nil); !errors.Is(err, binder.ErrDeadObject) {
		t.Errorf("a call during which the peer ends: %v", err)
	}
	eventually(t, "the notices", 7, notices.Load)
	if err := binder.Ping(r); !errors.Is(err, binder.ErrDeadObject) {
		t.Errorf("ping after death: %v", err)
	}
	link(r, 8)
	eventually(t, "the notices, with one asked for too late", 15, notices.Load)
	settle(t, 1)
}

func TestDeathDuringNestedCall(t *testing.T) {
	r := startPeer(t, 0)
	self := &binder.Object{Interface: iPeer, Methods: binder.Methods{bounce: func(*binder.Call) error {
		_, err := iPeer.Call(r, exit, nil)
		return err
	}}}
	_, err := iPeer.Call(r, bounce, func(p *binder.Parcel) { p.WriteBinder(self); p.WriteInt32(1) })
	if !errors.Is(err, binder.ErrDeadObject) {
		t.Errorf("got %v, want a dead object", err)
	}
	if err := binder.Ping(binder.ContextManager()); err != nil {
		t.Errorf("the next call: %v", err)
	}
}
