package lifecycle

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// A Token is the activity manager's name for one instance of an activity.
type Token int64

// A Transaction asks an app to take an activity to a state.
type Transaction struct {
	Serial int64 // what the app reports once it is done
	Token  Token
	Class  string
	Target State

	// Intents are those not yet delivered. The first of an activity's life is
	// the one that it is created with.
	Intents []content.Intent
}

// A LaunchState says how much had to be made for an activity to start.
type LaunchState string

// The launch states, as `am start -W` prints them.
const (
	Cold LaunchState = "COLD" // the process and the activity
	Warm LaunchState = "WARM" // the activity alone
	Hot  LaunchState = "HOT"  // nothing
)

// A Launch is the outcome of starting an activity.
type Launch struct {
	Component string
	State     LaunchState
	Time      time.Duration // from the request until the app had acted on it
}
