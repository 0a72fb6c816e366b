package session

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/avc"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// denialPatience is how long a run's end waits for the guest's last denials.
const denialPatience = 10 * time.Second

// listDenials ends a session with SELinux.
func (s Session) listDenials(m *qemu.Machine) {
	// A boot image may bring a policy that its target knows nothing of.
	if s.Machine.Target.SELinux == nil && !slices.ContainsFunc(m.Events(), func(e control.Event) bool { return e.Kind == control.Denial }) {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), denialPatience)
	defer cancel()
	fmt.Fprint(s.Stderr, formatDenials(m.Denials(ctx), s.DenialDomains))
}

// formatDenials lists those of the domains or, with none named, of all but the
// root shell's. All that follows its first line can be pasted into a .te file.
func formatDenials(denials []avc.Denial, domains []string) string {
	var list strings.Builder
	listed, others := 0, 0
	for _, d := range denials {
		switch {
		case slices.Contains(domains, d.Domain()), len(domains) == 0 && d.Domain() != selabel.Type(selabel.Shell):
			listed++
			fmt.Fprintf(&list, "\n# %s\n", printable.String(d.Text))
			if d.CrossesLevels() {
				fmt.Fprintf(&list, "# The target has an app's categories, so this may also take: typeattribute %s mlstrustedsubject;\n", printable.String(d.Domain()))
			}
			fmt.Fprintln(&list, printable.String(d.Rule()))
		case len(domains) > 0:
			others++
		}
	}
	if listed+others == 0 {
		return ""
	}
	title := fmt.Sprintf("SELinux: %d distinct denials", listed)
	if listed == 1 {
		title = "SELinux: 1 distinct denial"
	}
	if len(domains) > 0 {
		title += fmt.Sprintf(" for %s, and %d for other domains", printable.String(strings.Join(domains, ", ")), others)
	}
	return title + "\n" + list.String()
}
