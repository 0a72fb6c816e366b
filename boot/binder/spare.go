package binder

import "sync/atomic"

// A spare keeps one value that is done with for its next user, so that calls
// in a row allocate none: until a process first collects garbage, all that it
// allocates is paid for in page faults. It runs less code than a sync.Pool.
type spare[T any] struct{ kept atomic.Pointer[T] }

// take returns the value that was last put, or a new one.
func (s *spare[T]) take() *T {
	if v := s.kept.Swap(nil); v != nil {
		return v
	}
	return new(T)
}

func (s *spare[T]) put(v *T) { s.kept.Store(v) }
