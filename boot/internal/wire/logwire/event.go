package logwire

import (
	"errors"
	"math"
	"strconv"
)

// The type bytes of an event's values.
const (
	typeInt = iota
	typeLong
	typeString
	typeList
	typeFloat
)

// maxDepth is ANDROID_MAX_LIST_NEST_DEPTH.
const maxDepth = 8

// A Value is an encoded field of an event.
type Value []byte

// Int encodes a 32-bit number.
func Int(n int32) Value { return le.AppendUint32(Value{typeInt}, uint32(n)) }

// Long encodes a 64-bit number.
func Long(n int64) Value { return le.AppendUint64(Value{typeLong}, uint64(n)) }

// Float encodes a 32-bit floating-point number.
func Float(f float32) Value { return le.AppendUint32(Value{typeFloat}, math.Float32bits(f)) }

// String encodes text, cut to what leaves room for its neighbours in an entry.
func String(s string) Value {
	s = s[:min(len(s), MaxPayload/2)]
	return append(le.AppendUint32(Value{typeString}, uint32(len(s))), s...)
}

// List encodes as many of the values as an entry can hold.
func List(values ...Value) Value {
	list := Value{typeList, 0}
	for _, v := range values {
		if list[1] == math.MaxUint8 || len(list)+len(v) > MaxPayload-eventTagSize {
			break
		}
		list = append(list, v...)
		list[1]++
	}
	return list
}

// An Event is the payload of an entry in the events buffer.
type Event struct {
	Tag   uint32
	Value Value // may be empty
}

const eventTagSize = 4

var errBadEvent = errors.New("malformed event")

// Append appends e's encoding to b.
func (e Event) Append(b []byte) []byte { return append(le.AppendUint32(b, e.Tag), e.Value...) }

// ParseEvent splits a payload. The value is part of it.
func ParseEvent(payload []byte) (Event, error) {
	if len(payload) < eventTagSize {
		return Event{}, errBadEvent
	}
	return Event{le.Uint32(payload), payload[eventTagSize:]}, nil
}

// Format returns v as logcat shows it, such as [0,1234,com.example].
func (v Value) Format() (string, error) {
	if len(v) == 0 {
		return "", nil
	}
	text, _, err := appendFormatted(nil, v, 0)
	return string(text), err
}

// A Field is one value of an event.
type Field struct {
	Type int // as event-log-tags numbers them: 1 int, 2 long, 3 string, 4 list, 5 float
	Text string
}

// Fields returns the members of a list, or else v alone.
func (v Value) Fields() (fields []Field, isList bool, err error) {
	count := min(len(v), 1)
	isList = len(v) >= 2 && v[0] == typeList
	if isList {
		count = int(v[1])
		v = v[2:]
	}
	for range count {
		text, rest, err := appendFormatted(nil, v, 1)
		if err != nil {
			return nil, false, err
		}
		fields = append(fields, Field{int(v[0]) + 1, string(text)})
		v = rest
	}
	return fields, isList, nil
}

func appendFormatted(text, v []byte, depth int) (longer, rest []byte, err error) {
	if len(v) == 0 {
		return text, nil, errBadEvent
	}
	switch kind, v := v[0], v[1:]; {
	case kind == typeInt && len(v) >= 4:
		return strconv.AppendInt(text, int64(int32(le.Uint32(v))), 10), v[4:], nil
	case kind == typeLong && len(v) >= 8:
		return strconv.AppendInt(text, int64(le.Uint64(v)), 10), v[8:], nil
	case kind == typeFloat && len(v) >= 4:
		return strconv.AppendFloat(text, float64(math.Float32frombits(le.Uint32(v))), 'f', 6, 32), v[4:], nil
	case kind == typeString && len(v) >= 4 && le.Uint32(v) <= uint32(len(v)-4):
		end := 4 + le.Uint32(v)
		return append(text, v[4:end]...), v[end:], nil
	case kind == typeList && len(v) >= 1 && depth < maxDepth:
		text, rest = append(text, '['), v[1:]
		for i := range v[0] {
			if i > 0 {
				text = append(text, ',')
			}
			if text, rest, err = appendFormatted(text, rest, depth+1); err != nil {
				return text, nil, err
			}
		}
		return append(text, ']'), rest, nil
	}
	return text, nil, errBadEvent
}
