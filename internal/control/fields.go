package control

import "strings"

// JoinFields makes a request's body of strings that hold no NUL, as neither
// arguments nor properties can.
func JoinFields(fields ...string) []byte { return []byte(strings.Join(fields, "\x00")) }

// SplitFields undoes [JoinFields].
func SplitFields(body []byte) []string { return strings.Split(string(body), "\x00") }
