package app

// Common actions and categories. Any other string will do as well.
const (
	ActionMain = "android.intent.action.MAIN"
	ActionView = "android.intent.action.VIEW"

	// CategoryLauncher, with ActionMain, marks an app's main entry point.
	CategoryLauncher = "android.intent.category.LAUNCHER"
	// CategoryHome, with ActionMain, replaces the stock launcher.
	CategoryHome = "android.intent.category.HOME"
)

// An Intent asks for an activity, a service or receivers, by name or by what is to be done.
type Intent struct {
	Component  string // such as "com.example.notes/.Main"; if set, no filter is consulted
	Package    string // if set, only this app's filters are consulted
	Action     string
	Categories []string
	Data       string // a URI
	Type       string // a MIME type
	Extras     map[string]string
}

// A Filter describes intents, by Android's rules.
type Filter struct {
	Actions    []string // the intent's action must be among these; at least one is required
	Categories []string // all of the intent's categories must be among these
	Schemes    []string // of the intent's Data
	Types      []string // MIME types, such as "text/plain" or "image/*"
	Priority   int      // of several filters that match, the highest wins
}
