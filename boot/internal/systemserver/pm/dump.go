package pm

import (
	"fmt"
	"io"
	"strings"
)

// Dump writes what `dumpsys package [PACKAGE]` shows.
func (m *Manager) Dump(w io.Writer, args []string) {
	if len(args) > 0 && args[0] != "packages" {
		if app := m.App(args[0]); app != nil {
			app.dump(w)
		} else {
			fmt.Fprintf(w, "Unable to find package: %v\n", m.Missing(args[0]))
		}
		return
	}
	fmt.Fprintf(w, "Settings: file=%s version=%s appIds=%d\n\nPackages:\n", m.store.settingsFile(), settingsVersion, len(m.uids))
	for _, app := range m.Apps() {
		app.dump(w)
	}
	if len(m.Rejected) > 0 {
		fmt.Fprintln(w, "\nRejected packages:")
	}
	for _, r := range m.Rejected {
		fmt.Fprintf(w, "  %s: %v\n", r.Name, r.Err)
	}
}

func (a *App) dump(w io.Writer) {
	fmt.Fprintf(w, "  Package [%s]:\n    userId=%d\n    codePath=%s\n", a.Name, a.UID, a.Dir)
	fmt.Fprintf(w, "    primaryCpuAbi=%s\n    abis=%s\n", a.ABI, strings.Join(a.ABIs, ","))
	fmt.Fprintf(w, "    dataDir=%s\n    persistent=%t preloadHook=%t\n", a.DataDir, a.Persistent, a.Preload != nil)
	fmt.Fprintf(w, "    system=%t standalone=%t\n", a.System, a.Standalone)
	// Libraries take a package without these lines for one that is not installed. An app has no version and no signature.
	fmt.Fprint(w, "    versionCode=0\n    signatures=PackageSignatures{version:0, signatures:[]}\n")
	fmt.Fprintf(w, "    pkgFlags=[ %s ]\n", strings.Join(a.flags(), " "))
	for _, c := range a.Components {
		note := ""
		if c.Private {
			note = " (private)"
		}
		fmt.Fprintf(w, "    %s%s %s%s\n", strings.ToUpper(string(c.Kind[:1])), c.Kind[1:], c.Name, note)
		for _, f := range c.Filters {
			fmt.Fprintf(w, "      filter priority=%d\n", f.Priority)
			dumpList(w, "Action", f.Actions)
			dumpList(w, "Category", f.Categories)
			dumpList(w, "Scheme", f.Schemes)
			dumpList(w, "Type", f.Types)
		}
	}
}

func (a *App) flags() (flags []string) {
	if a.System {
		flags = append(flags, "SYSTEM")
	}
	flags = append(flags, "HAS_CODE")
	if a.Persistent {
		flags = append(flags, "PERSISTENT")
	}
	return flags
}

func dumpList(w io.Writer, label string, values []string) {
	for _, v := range values {
		fmt.Fprintf(w, "        %s: %q\n", label, v)
	}
}
