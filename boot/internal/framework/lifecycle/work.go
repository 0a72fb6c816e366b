package lifecycle

import "github.com/zygoboot/zygoboot/boot/internal/framework/content"

// A Callback names what a service or a receiver is to do.
type Callback string

// The callbacks, under their names in package app.
const (
	CreateService  Callback = "OnCreate"
	StartService   Callback = "OnStartCommand"
	BindService    Callback = "OnBind"
	DestroyService Callback = "OnDestroy"
	Receive        Callback = "OnReceive"
)

// Work asks an app to run one callback of a service or a receiver.
type Work struct {
	Serial   int64 // what the app reports once it is done
	Callback Callback
	Class    string
	Token    Token          // of the service's instance
	Intent   content.Intent // for StartService and Receive
}

// A Connection is an app's own number for one of its bindings to a service.
type Connection int64
