// Package zygotewire is the format of the zygote's sockets, as Android has it.
//
//	req := zygotewire.Spawn{UID: zygotewire.Some(10001), Class: "android.app.ActivityThread"}
//	msg, err := zygotewire.Frame(req.Arguments())
//
// A request is a line holding a count, then that many lines of arguments.
// Replies are big-endian.
package zygotewire

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Query is a request that starts no process.
type Query string

// The queries.
const (
	QueryABIList   Query = "--query-abi-list"  // the reply is a string
	GetPID         Query = "--get-pid"         // the reply is a string
	PreloadDefault Query = "--preload-default" // the reply is 0, or 1 if the preload was already done
	BootCompleted  Query = "--boot-completed"  // the reply is 0

	// The reply to each of these is 0.
	USAPPoolEnabled               Query = "--usap-pool-enabled="
	SetAPIDenylistExemptions      Query = "--set-api-denylist-exemptions"
	SetAPIBlacklistExemptions     Query = "--set-api-blacklist-exemptions" // its name before Android 12
	HiddenAPILogSamplingRate      Query = "--hidden-api-log-sampling-rate="
	HiddenAPIStatslogSamplingRate Query = "--hidden-api-statslog-sampling-rate="

	// These are zygoboot's own. Their values are numbers; see [Query.With].
	SetOOMScore  Query = "--set-oom-score-adj=" // of PID to SCORE; the reply is 0
	WasOOMKilled Query = "--was-oom-killed="    // PID; the reply is 0 or 1
	Heartbeat    Query = "--heartbeat"          // from system_server, with no value; the reply is 0

	// Only a child zygote serves these.
	PreloadApp     Query = "--preload-app"
	PreloadPackage Query = "--preload-package"
)

// With returns the query with its value.
func (q Query) With(numbers ...int) Query {
	words := make([]string, len(numbers))
	for i, n := range numbers {
		words[i] = strconv.Itoa(n)
	}
	return q + Query(strings.Join(words, ","))
}

// A Request is a Query or, if that is empty, a Spawn.
type Request struct {
	Query      Query
	Enabled    bool // the value of USAPPoolEnabled
	PID, Score int  // the values of SetOOMScore and WasOOMKilled
	Spawn      Spawn
}

// An ID is a user or group id that may be left out.
type ID struct {
	Value uint32
	Given bool
}

// Some returns the ID that is given as id.
func Some(id int) ID { return ID{uint32(id), true} }

// An Rlimit is a resource limit, as setrlimit takes it.
type Rlimit struct {
	Resource   int
	Soft, Hard int64 // -1 is no limit
}

// DebugEnableJDWP is the bit of [Spawn.RuntimeFlags] that marks a debuggable app.
const DebugEnableJDWP = 1

// Values of [Spawn.MountExternal]. Android's others give what the default does.
const (
	MountExternalDefault = "default" // an app's usual view
	MountExternalRead    = "read"    // the same, read-only
)

// A Spawn asks for a new process. Only Class is required.
type Spawn struct {
	UID, GID         ID // the peer's, if left out
	Groups           []uint32
	Rlimits          []Rlimit
	NiceName         string // the child's argv[0]
	RuntimeFlags     int
	TargetSDKVersion int
	SEInfo           string
	InstructionSet   string
	AppDataDir       string
	PackageName      string
	MountExternal    string // what follows --mount-external-; empty for no emulated storage
	InvokeWith       string // a shell command to run the child under
	Class            string
	Args             []string
}

// Arguments returns the lines of the request.
func (s *Spawn) Arguments() []string {
	args := []string{"--runtime-args"}
	add := func(given bool, option, value string) {
		if given {
			args = append(args, option+value)
		}
	}
	groups := make([]string, len(s.Groups))
	for i, g := range s.Groups {
		groups[i] = formatID(g)
	}
	add(s.UID.Given, "--setuid=", formatID(s.UID.Value))
	add(s.GID.Given, "--setgid=", formatID(s.GID.Value))
	add(len(groups) > 0, "--setgroups=", strings.Join(groups, ","))
	for _, r := range s.Rlimits {
		args = append(args, fmt.Sprintf("--rlimit=%d,%d,%d", r.Resource, r.Soft, r.Hard))
	}
	add(s.NiceName != "", "--nice-name=", s.NiceName)
	add(s.RuntimeFlags != 0, "--runtime-flags=", strconv.Itoa(s.RuntimeFlags))
	add(s.TargetSDKVersion != 0, "--target-sdk-version=", strconv.Itoa(s.TargetSDKVersion))
	add(s.SEInfo != "", "--seinfo=", s.SEInfo)
	add(s.InstructionSet != "", "--instruction-set=", s.InstructionSet)
	add(s.AppDataDir != "", "--app-data-dir=", s.AppDataDir)
	add(s.PackageName != "", "--package-name=", s.PackageName)
	add(s.MountExternal != "", "--mount-external-", s.MountExternal)
	if s.InvokeWith != "" {
		args = append(args, "--invoke-with", s.InvokeWith)
	}
	return append(append(args, s.Class), s.Args...)
}

func formatID(id uint32) string { return strconv.FormatUint(uint64(id), 10) }

// parseQuery returns a request with no Query if args are a spawn's.
func parseQuery(args []string) (req Request, err error) {
	name, value, hasValue := strings.Cut(args[0], "=")
	if hasValue {
		name += "="
	}
	req.Query = Query(name)
	switch req.Query {
	case SetAPIDenylistExemptions, SetAPIBlacklistExemptions, PreloadApp, PreloadPackage:
		return req, nil // the other lines are theirs
	case HiddenAPILogSamplingRate, HiddenAPIStatslogSamplingRate:
		_, err = strconv.ParseInt(value, 10, 32)
	case USAPPoolEnabled:
		req.Enabled = strings.EqualFold(value, "true")
	case SetOOMScore:
		pid, score, _ := strings.Cut(value, ",")
		req.PID, err = strconv.Atoi(pid)
		if err == nil {
			req.Score, err = strconv.Atoi(score)
		}
	case WasOOMKilled:
		req.PID, err = strconv.Atoi(value)
	case QueryABIList, GetPID, PreloadDefault, BootCompleted, Heartbeat:
	default:
		return Request{}, nil
	}
	if err == nil && len(args) > 1 {
		err = fmt.Errorf("unexpected arguments after %s", name)
	}
	return req, err
}

// Parse reads the lines of a request. Even with an error, the result's Query
// says what the client asked, and so how long a reply it will read.
func Parse(args []string) (Request, error) {
	if len(args) == 0 {
		return Request{}, errors.New("empty request")
	}
	if req, err := parseQuery(args); req.Query != "" {
		return req, err
	}

	p := parser{rest: args}
	for len(p.rest) > 0 && strings.HasPrefix(p.rest[0], "--") {
		arg := p.next()
		if arg == "--" {
			break
		}
		if err := p.option(arg); err != nil {
			return Request{}, fmt.Errorf("argument %.80q: %w", arg, err)
		}
	}
	switch {
	case !p.runtimeArgs:
		return Request{}, errors.New("a spawn needs --runtime-args before the class name")
	case len(p.rest) == 0 || p.rest[0] == "" || p.rest[0][0] == '-':
		return Request{}, errors.New("a spawn needs a class name")
	}
	p.Class = p.next()
	if len(p.rest) > 0 {
		p.Args = p.rest
	}
	return Request{Spawn: p.Spawn}, nil
}
