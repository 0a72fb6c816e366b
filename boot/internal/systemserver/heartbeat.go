package systemserver

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/heartbeat"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// sendHeartbeats tells the zygote, for as long as it is true, that the looper gets through its work.
// It has a connection of its own, so that no slow launch holds a heartbeat up.
func (s *server) sendHeartbeats() {
	period := heartbeat.Period()
	if period == 0 {
		return
	}
	zygote := zygoteprocess.Conn{Path: initsocket.Dir + "/" + zygotewire.PrimarySocket, Timeout: time.Minute}
	for range time.Tick(period) {
		s.loop.Call(func() {})
		if _, err := zygote.QueryInt(zygotewire.Heartbeat); err != nil {
			logger.Warnf("Unable to send a heartbeat: %v", err)
		}
	}
}
