package input

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A KeyCode is Android's number for a key.
type KeyCode int32

// The keys that the system itself acts on.
const (
	KeyUnknown    KeyCode = 0
	KeyHome       KeyCode = 3
	KeyBack       KeyCode = 4
	KeyShiftLeft  KeyCode = 59
	KeyShiftRight KeyCode = 60
	KeyEscape     KeyCode = 111
	KeyCapsLock   KeyCode = 115
)

// A run names keys whose numbers follow one another. The tables are text, so that no program pays to initialise them.
type run struct {
	first int
	names string
}

var androidKeys = [...]run{
	{0, "UNKNOWN SOFT_LEFT SOFT_RIGHT HOME BACK CALL ENDCALL 0 1 2 3 4 5 6 7 8 9 STAR POUND"},
	{19, "DPAD_UP DPAD_DOWN DPAD_LEFT DPAD_RIGHT DPAD_CENTER VOLUME_UP VOLUME_DOWN POWER CAMERA CLEAR"},
	{29, "A B C D E F G H I J K L M N O P Q R S T U V W X Y Z COMMA PERIOD ALT_LEFT ALT_RIGHT SHIFT_LEFT SHIFT_RIGHT TAB SPACE"},
	{63, "SYM EXPLORER ENVELOPE ENTER DEL GRAVE MINUS EQUALS LEFT_BRACKET RIGHT_BRACKET BACKSLASH SEMICOLON APOSTROPHE SLASH AT"},
	{78, "NUM HEADSETHOOK FOCUS PLUS MENU NOTIFICATION SEARCH MEDIA_PLAY_PAUSE MEDIA_STOP MEDIA_NEXT MEDIA_PREVIOUS"},
	{89, "MEDIA_REWIND MEDIA_FAST_FORWARD MUTE PAGE_UP PAGE_DOWN"},
	{111, "ESCAPE FORWARD_DEL CTRL_LEFT CTRL_RIGHT CAPS_LOCK SCROLL_LOCK META_LEFT META_RIGHT FUNCTION SYSRQ BREAK"},
	{122, "MOVE_HOME MOVE_END INSERT FORWARD MEDIA_PLAY MEDIA_PAUSE"},
	{131, "F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12 NUM_LOCK"},
	{164, "VOLUME_MUTE"},
	{176, "SETTINGS"},
	{187, "APP_SWITCH"},
	{223, "SLEEP WAKEUP"},
}

// linuxKeys gives Android's names to the kernel's codes. A keyboard's Home goes home, as in Android's emulator.
var linuxKeys = [...]run{
	{1, "ESCAPE 1 2 3 4 5 6 7 8 9 0 MINUS EQUALS DEL TAB Q W E R T Y U I O P LEFT_BRACKET RIGHT_BRACKET ENTER CTRL_LEFT"},
	{30, "A S D F G H J K L SEMICOLON APOSTROPHE GRAVE SHIFT_LEFT BACKSLASH Z X C V B N M COMMA PERIOD SLASH SHIFT_RIGHT"},
	{55, "STAR ALT_LEFT SPACE CAPS_LOCK F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 NUM_LOCK SCROLL_LOCK 7 8 9 MINUS 4 5 6 PLUS 1 2 3 0 PERIOD"},
	{87, "F11 F12"},
	{96, "ENTER CTRL_RIGHT SLASH SYSRQ ALT_RIGHT"},
	{102, "HOME DPAD_UP PAGE_UP DPAD_LEFT DPAD_RIGHT MOVE_END DPAD_DOWN PAGE_DOWN INSERT FORWARD_DEL"},
	{113, "VOLUME_MUTE VOLUME_DOWN VOLUME_UP POWER"},
	{125, "META_LEFT META_RIGHT MENU"},
	{139, "MENU"},
	{158, "BACK FORWARD"},
	{172, "HOME"},
}

// ParseKeyCode reads "KEYCODE_HOME", "HOME" or "3".
func ParseKeyCode(text string) (code KeyCode, ok bool) {
	if number, err := strconv.ParseUint(text, 10, 16); err == nil {
		return KeyCode(number), true
	}
	return named(strings.TrimPrefix(text, "KEYCODE_"))
}

func named(name string) (code KeyCode, ok bool) {
	for _, r := range androidKeys {
		if i := slices.Index(strings.Fields(r.names), name); i >= 0 {
			return KeyCode(r.first + i), true
		}
	}
	return KeyUnknown, false
}

// FromLinux returns the key that the kernel knows by a code, or KeyUnknown.
func FromLinux(linux uint16) KeyCode {
	for _, r := range slices.Backward(linuxKeys[:]) {
		if i := int(linux) - r.first; i >= 0 {
			if names := strings.Fields(r.names); i < len(names) {
				code, _ := named(names[i])
				return code
			}
			break
		}
	}
	return KeyUnknown
}

// layout is a US keyboard: what each key of a run types without Shift, and with it.
var layout = [...]struct {
	first          KeyCode
	plain, shifted string
}{
	{7, "0123456789*#", ")!@#$%^&*(*#"},
	{29, "abcdefghijklmnopqrstuvwxyz,.", "ABCDEFGHIJKLMNOPQRSTUVWXYZ<>"},
	{61, "\t ", "\t "},
	{66, "\n", "\n"},
	{68, "`-=[]\\;'/@", "~_+{}|:\"?@"},
	{81, "+", "+"},
}

// Rune returns what the key types, or 0.
func (c KeyCode) Rune(shift, capsLock bool) rune {
	for _, keys := range layout {
		i := int(c - keys.first)
		if i < 0 || i >= len(keys.plain) {
			continue
		}
		if shift != (capsLock && unicode.IsLetter(rune(keys.plain[i]))) {
			return rune(keys.shifted[i])
		}
		return rune(keys.plain[i])
	}
	return 0
}

// Typing returns the key that types r, or KeyUnknown if the keyboard has none.
func Typing(r rune) KeyCode {
	for _, keys := range layout {
		if i := max(strings.IndexRune(keys.plain, r), strings.IndexRune(keys.shifted, r)); i >= 0 {
			return keys.first + KeyCode(i)
		}
	}
	return KeyUnknown
}
