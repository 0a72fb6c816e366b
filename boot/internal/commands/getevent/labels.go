package getevent

import (
	"fmt"
	"strings"

	"golang.org/x/sys/unix"
)

// A run names codes that follow one another, as the kernel does. Any other code is shown as a number.
type run struct {
	eventType     uint16
	first         int
	prefix, names string
}

var codeNames = [...]run{
	{unix.EV_SYN, 0, "SYN_", "REPORT CONFIG MT_REPORT DROPPED"},
	{unix.EV_KEY, 1, "KEY_", "ESC 1 2 3 4 5 6 7 8 9 0 MINUS EQUAL BACKSPACE TAB Q W E R T Y U I O P LEFTBRACE RIGHTBRACE ENTER LEFTCTRL"},
	{unix.EV_KEY, 30, "KEY_", "A S D F G H J K L SEMICOLON APOSTROPHE GRAVE LEFTSHIFT BACKSLASH Z X C V B N M COMMA DOT SLASH RIGHTSHIFT"},
	{unix.EV_KEY, 55, "KEY_", "KPASTERISK LEFTALT SPACE CAPSLOCK F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 NUMLOCK SCROLLLOCK"},
	{unix.EV_KEY, 71, "KEY_", "KP7 KP8 KP9 KPMINUS KP4 KP5 KP6 KPPLUS KP1 KP2 KP3 KP0 KPDOT"},
	{unix.EV_KEY, 87, "KEY_", "F11 F12"},
	{unix.EV_KEY, 96, "KEY_", "KPENTER RIGHTCTRL KPSLASH SYSRQ RIGHTALT LINEFEED"},
	{unix.EV_KEY, 102, "KEY_", "HOME UP PAGEUP LEFT RIGHT END DOWN PAGEDOWN INSERT DELETE"},
	{unix.EV_KEY, 113, "KEY_", "MUTE VOLUMEDOWN VOLUMEUP POWER KPEQUAL KPPLUSMINUS PAUSE"},
	{unix.EV_KEY, 125, "KEY_", "LEFTMETA RIGHTMETA COMPOSE"},
	{unix.EV_KEY, 139, "KEY_", "MENU CALC SETUP SLEEP WAKEUP"},
	{unix.EV_KEY, 158, "KEY_", "BACK FORWARD"},
	{unix.EV_KEY, 172, "KEY_", "HOMEPAGE"},
	{unix.EV_KEY, 0x110, "BTN_", "MOUSE RIGHT MIDDLE SIDE EXTRA"},
	{unix.EV_KEY, 0x145, "BTN_", "TOOL_FINGER"},
	{unix.EV_KEY, 0x14a, "BTN_", "TOUCH STYLUS"},
	{unix.EV_KEY, 0x150, "BTN_", "GEAR_DOWN GEAR_UP"},
	{unix.EV_REL, 0, "REL_", "X Y Z RX RY RZ HWHEEL DIAL WHEEL"},
	{unix.EV_ABS, 0, "ABS_", "X Y Z RX RY RZ"},
	{unix.EV_ABS, 0x18, "ABS_", "PRESSURE DISTANCE"},
	{unix.EV_ABS, 0x2f, "ABS_MT_", "SLOT TOUCH_MAJOR TOUCH_MINOR WIDTH_MAJOR WIDTH_MINOR ORIENTATION POSITION_X POSITION_Y"},
	{unix.EV_ABS, 0x37, "ABS_MT_", "TOOL_TYPE BLOB_ID TRACKING_ID PRESSURE DISTANCE"},
	{unix.EV_MSC, 0, "MSC_", "SERIAL PULSELED GESTURE RAW SCAN TIMESTAMP"},
	{unix.EV_LED, 0, "LED_", "NUML CAPSL SCROLLL"},
}

var typeNames = [...]run{
	{0, unix.EV_SYN, "EV_", "SYN KEY REL ABS MSC SW"},
	{0, unix.EV_LED, "EV_", "LED SND"},
	{0, unix.EV_REP, "EV_", "REP FF PWR"},
}

func typeLabel(eventType uint16) string { return lookUp(typeNames[:], 0, eventType) }

func codeLabel(eventType, code uint16) string { return lookUp(codeNames[:], eventType, code) }

func lookUp(runs []run, eventType, code uint16) string {
	for _, r := range runs {
		if i := int(code) - r.first; r.eventType == eventType && i >= 0 && i <= strings.Count(r.names, " ") {
			return r.prefix + strings.Fields(r.names)[i]
		}
	}
	return fmt.Sprintf("%04x", code)
}
